"""A loopback stand-in for Reddit that serves made-up posts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from derp_bot.api import Samples
from derp_reddit.samples.invent import invent_posts
from derp_reddit.samples.pictures import PICTURES, draw
from derp_reddit.samples.server import StandIn

_STATEMENTS = (
    "top posts on r/aww",
    "r/worldnews with 500+ upvotes, no sports",
    "daily digest of r/aww and r/space at 8am",
)


@contextmanager
def serve_samples() -> Iterator[Samples]:
    with StandIn(invent_posts(time.time())) as server:
        pictures = {url: draw(seed) for seed, url in enumerate(PICTURES)}
        yield Samples(settings=server.settings, statements=_STATEMENTS, pictures=pictures)
