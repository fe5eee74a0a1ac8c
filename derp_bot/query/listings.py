"""Walking a service's paged listing, no further than a read needs."""

from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Container, Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from functools import partial

from derp_bot.query.filters import bounds
from derp_bot.query.modules import Batch, Chunk, Quota, Request
from derp_bot.query.posts import Order, Value
from derp_bot.query.ranking import as_number, rank_of

# Any service may list a few posts that are too old for their place, so one post proves nothing.
_POSTS_THAT_PROVE = 8


@dataclass(frozen=True)
class Listing:
    """One way in which a service lists a source's posts."""

    name: str
    """As users would say it: "newest", "top of the month"."""
    key: Hashable
    """Tells it from every other listing of every module, in the shared cache."""
    load: Callable[[str | None], Awaitable[Chunk]]
    """Fetches the chunk at a cursor; None is the start."""
    _: KW_ONLY
    order: Order | None = None
    depth: int = 1000
    """The most posts to take from it."""
    capped: bool = False
    """Whether the service itself stops near `depth`, as if there were no more."""
    may_end_early_at: Container[int] = ()
    """Other numbers of posts after which it may do so."""
    quota: Quota | None = None


async def walk(request: Request, listing: Listing) -> AsyncIterator[Batch]:
    """The listing's posts, until its order proves that no more can match. It has a gap if it ends short of that."""
    order = listing.order
    floor = bounds(request.filter, order.key)[0] if order and order.descending else None
    cursors: list[str | None] = [None]
    seen: set[str] = set()
    latest: deque[Value | None] = deque(maxlen=_POSTS_THAT_PROVE)
    while True:
        load = partial(listing.load, cursors[-1])
        chunk = await request.context.cached((listing.key, cursors[-1]), load, listing.quota)
        posts = [post for post in chunk.posts if post.id not in seen]
        seen.update(post.id for post in posts)
        latest.extend(post.get(order.key) for post in posts if order and post.id not in chunk.strays)
        reached = _least_far(latest, order) if order else None
        batch = partial(
            Batch, posts, order=order if reached is not None else None, reached=reached, via=listing.name
        )
        too_deep = _extent(listing, len(seen), reached)
        is_past_the_floor = (
            floor is not None and (number := as_number(reached)) is not None and number < floor
        )
        if is_past_the_floor and (len(latest) == _POSTS_THAT_PROVE or chunk.cursor is None):
            yield batch(last=True)
        elif chunk.cursor is None:
            # A service that drops removed posts from its capped listing ends a little early.
            is_near_the_cap = listing.capped and len(seen) >= listing.depth * 0.9
            yield batch(
                last=True, gap=too_deep if is_near_the_cap or len(seen) in listing.may_end_early_at else None
            )
        elif chunk.cursor in cursors or (chunk.posts and not posts):
            yield batch(last=True, gap="the server began to repeat itself")
        elif len(seen) >= listing.depth or len(cursors) >= listing.depth / 10:
            yield batch(last=True, gap=too_deep)
        else:
            cursors.append(chunk.cursor)
            yield batch()
            continue
        return


def _least_far(values: Iterable[Value | None], order: Order) -> Value | None:
    known = (value for value in values if value is not None)
    return min(known, key=lambda value: rank_of(value, order.descending), default=None)


def _extent(listing: Listing, posts: int, reached: Value | None) -> str:
    extent = f"the {listing.name} listing ends after {posts:,}"
    if isinstance(reached, datetime):
        return f"{extent}, back to {reached.day} {reached:%b %Y}"
    return extent + (f", down to {reached:,} upvotes" if isinstance(reached, int) else "")
