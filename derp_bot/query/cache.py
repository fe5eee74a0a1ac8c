"""The one cache of fetched posts, which all users share."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable

from cachetools import LRUCache, TTLCache

from derp_bot.query.modules import Chunk, Quota
from derp_bot.query.quotas import TokenBucket
from derp_bot.timing import time_limit

FRESH_SECONDS = 60
_CACHE_BYTES = 48 * 1024 * 1024
_POST_OVERHEAD = 1200


def _size(chunk: Chunk) -> int:
    return 500 + sum(_POST_OVERHEAD + 2 * len(post.body or "") for post in chunk.posts)


class FetchCache:
    def __init__(self) -> None:
        # The clock is looked up at each call, since a simulation replaces it.
        self._fresh: TTLCache[Hashable, Chunk] = TTLCache(
            _CACHE_BYTES, FRESH_SECONDS, lambda: time.monotonic(), _size
        )
        self._in_flight: dict[Hashable, asyncio.Task[Chunk]] = {}
        self._buckets: LRUCache[Quota, TokenBucket] = LRUCache(1024)

    async def get(
        self,
        key: Hashable,
        load: Callable[[], Awaitable[Chunk]],
        quota: Quota | None,
        user: str | None,
        on_wait: Callable[[float], None],
    ) -> Chunk:
        while True:
            if (fresh := self._fresh.get(key)) is not None:
                return fresh
            if key in self._in_flight:
                return await asyncio.shield(self._in_flight[key])
            # Waiting comes before joining, or a light user would queue behind a heavy one.
            wait = self._take_request(quota, user)
            if wait:
                on_wait(wait)
                await asyncio.sleep(wait)
            else:
                self._in_flight[key] = task = asyncio.create_task(self._load(key, load))
                task.add_done_callback(lambda done: done.cancelled() or done.exception())

    def clear(self) -> None:
        self._fresh.clear()

    def _take_request(self, quota: Quota | None, user: str | None) -> float:
        """The seconds to wait before asking again, or 0 if the request may go."""
        if quota is None:
            return 0
        return self._buckets.setdefault(quota, TokenBucket(quota)).take(user)

    async def close(self) -> None:
        tasks = list(self._in_flight.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _load(self, key: Hashable, load: Callable[[], Awaitable[Chunk]]) -> Chunk:
        try:
            async with time_limit(FRESH_SECONDS):
                chunk = await load()
        finally:
            del self._in_flight[key]
        if _size(chunk) <= _CACHE_BYTES:
            self._fresh[key] = chunk
        return chunk
