"""Made-up feeds of a real size, served with keep-alive and ETags by another process."""

import asyncio
import json
import multiprocessing
import random
import socket
from collections import Counter
from contextlib import contextmanager
from functools import cache
from urllib.request import urlopen

from aiohttp import web

from tests.support.web import item, rss

WORDS = "the of a river otter council report city new study season market open water plan north".split()
# The median of twenty recorded feeds is 35 kB, and the largest 385 kB.
ITEMS, LARGE_ITEMS = 25, 280


@cache
def _feed(items, added):
    def entry(number):
        chance = random.Random(number)
        text = "".join(f"<p>{' '.join(chance.choices(WORDS, k=55))}</p>" for _ in range(4))
        return item(number, title=f"{' '.join(chance.choices(WORDS, k=6))} {number}", description=text)

    # A negative number is that many minutes after the follows began.
    return rss(*(entry(number * 10 + 5) for number in range(-added, items - added))).encode()


def _serve(listener):
    added, counts = Counter(), Counter()

    async def feed(request):
        name = request.match_info["name"]
        etag = f'"{added[name]}"'
        if request.headers.get("If-None-Match") == etag:
            counts["unchanged"] += 1
            return web.Response(status=304, headers={"ETag": etag})
        counts["whole"] += 1
        body = _feed(LARGE_ITEMS if name.startswith("large") else ITEMS, added[name])
        return web.Response(body=body, content_type="application/rss+xml", headers={"ETag": etag})

    async def control(request):
        added.update(request.query.getall("change", ()))
        answer = web.json_response(counts)
        counts.clear()
        return answer

    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    app = web.Application()
    app.add_routes([web.get("/control", control), web.get("/feed/{name}", feed)])
    web.run_app(app, sock=listener, print=None, access_log=None, loop=loop)


class FeedServer:
    def __init__(self, host):
        self.host = host

    def url(self, name):
        return f"http://{self.host}/feed/{name}"

    def change(self, names=()):
        """Adds a post to each of these feeds. Gives the count of each kind of answer since the last call."""
        with urlopen(f"http://{self.host}/control?{'&'.join(f'change={name}' for name in names)}") as answer:
            return Counter(json.load(answer))

    def answers(self):
        return self.change()


@contextmanager
def serving_feeds():
    with socket.create_server(("127.0.0.1", 0), backlog=1024) as listener:
        process = multiprocessing.get_context("fork").Process(target=_serve, args=(listener,), daemon=True)
        process.start()
        try:
            yield FeedServer(f"127.0.0.1:{listener.getsockname()[1]}")
        finally:
            process.kill()
