"""One poll of a source serves every follow of it."""

import asyncio
import time
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakValueDictionary

from cachetools import LRUCache, TTLCache

from derp_bot.app import App
from derp_bot.following.ledger import Marked
from derp_bot.language.schedules import CHECK_MINUTES
from derp_bot.query.context import UserContext
from derp_bot.query.filters import Between, Not
from derp_bot.query.fingerprints import fingerprints_of
from derp_bot.query.identity import KeyedPost, link_identity
from derp_bot.query.modules import Source
from derp_bot.query.posts import NEWEST_FIRST, Post
from derp_bot.query.reading import Query, Reading
from derp_bot.query.streams import Stream, key_of

CYCLE_SECONDS = CHECK_MINUTES * 60
_SLOT_SECONDS = 30
_LONGEST_BACK_OFF = 6 * 3600
_POLL_SECONDS = 300
_MOST_POSTS = 4000
_KEPT_POSTS = 30_000


@dataclass(frozen=True)
class Poll:
    at: float
    since: float
    posts: Sequence[Marked]


@dataclass(frozen=True)
class Failure:
    cause: str
    times: int
    retry_at: float


def next_slot(source: Source, now: float) -> float:
    """Each source has its own half minute of the cycle, which spreads the polls."""
    phase = zlib.crc32(repr(source).encode()) % (CYCLE_SECONDS // _SLOT_SECONDS) * _SLOT_SECONDS
    return ((now - phase) // CYCLE_SECONDS + 1) * CYCLE_SECONDS + phase


class Poller:
    def __init__(self, app: App) -> None:
        self._app = app
        self.failures: LRUCache[Source, Failure] = LRUCache(20_000)
        self.latest: TTLCache[Source, Poll] = TTLCache(
            _KEPT_POSTS, CYCLE_SECONDS * 1.5, lambda: time.monotonic(), lambda poll: 1 + len(poll.posts)
        )
        self._turns: WeakValueDictionary[Source, asyncio.Lock] = WeakValueDictionary()

    async def poll(
        self, source: Source, look_back: float, max_age: float, user: str | None = None
    ) -> Poll | None:
        """None while the source fails. With no user, its requests yield to live reads."""
        # Someone who is waiting must not queue behind a poll that is yielding.
        async with asyncio.Lock() if user else self._turns.setdefault(source, asyncio.Lock()):
            now = self._app.now().timestamp()
            known, failure = self.latest.get(source), self.failures.get(source)
            if known and now - known.at <= max_age and known.since <= known.at - look_back:
                return known
            if failure and now < failure.retry_at and not user:
                return None
            posts, cause = await self._fetch(source, now - look_back, user)
            if cause:
                times = failure.times + 1 if failure else 1
                wait = min(CYCLE_SECONDS * 2 ** min(times - 1, 10), _LONGEST_BACK_OFF) - 2 * _SLOT_SECONDS
                self.failures[source] = Failure(cause, times, now if user else now + wait)
                return None
            self.failures.pop(source, None)
            self.latest[source] = poll = Poll(now, now - look_back, await asyncio.to_thread(_marked, posts))
            return poll

    async def _fetch(
        self, source: Source, since: float, user: str | None
    ) -> tuple[list[KeyedPost], str | None]:
        """Every post that is looked at, older ones too: to know them later, should their dates be bumped."""
        query = Query({source: Not(Between("date", high=since))}, NEWEST_FIRST, self._app.now(), keep=100)
        reading, posts = Reading(query, UserContext(self._app.services, user)), list[KeyedPost]()

        def observe(stream: Stream, batch: Sequence[Post]) -> None:
            if stream.module:
                posts.extend(
                    KeyedPost(key_of(post, source, stream.module), post)
                    for post in batch[: _MOST_POSTS - len(posts)]
                )

        reading.observe = observe
        try:
            await reading.fetch_for(_POLL_SECONDS, enough=_MOST_POSTS)
        finally:
            await reading.close()
        # A part is no good: what it lacked would later pass for news.
        cause = reading.streams[0].problem
        return posts, cause or (None if posts or reading.finished else "It did not answer in time.")


def _marked(posts: list[KeyedPost]) -> list[Marked]:
    links = Counter(link_identity(found.post) for found in posts)
    return [
        Marked(found, fingerprints_of(found, link_is_unique=links[link_identity(found.post)] == 1))
        for found in posts
    ]
