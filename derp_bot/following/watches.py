"""Follows as the scheduler holds them, by user and by source, and each one's stored outbox."""

import asyncio
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from derp_bot.following import outbox as stored
from derp_bot.following.outbox import Outbox
from derp_bot.language.definitions import Definition
from derp_bot.language.schedules import CHECK_MINUTES
from derp_bot.query.modules import Source
from derp_bot.session.records import Records
from derp_bot.session.state import Follow, FollowId
from derp_bot.storage.store import Store

# Fewer than the store has threads, so that a statement's save never waits behind a crowd of digests.
_STORE_CALLS_AT_ONCE = 2


class Ended(Exception):
    """The follow was ended meanwhile, so nothing more may be stored for it."""


@dataclass(eq=False, slots=True)
class Watch:
    user: str
    follow: Follow
    selection: Definition
    zone: str
    ages_matter: bool = False
    """Whether a post can come to match only by growing older."""
    primed: set[Source] = field(default_factory=set)
    """The sources for which the outbox is known to be primed, which spares reading it."""
    released: float = 0
    failures: int = 0
    failing_since: float = 0
    retry_at: float = 0
    is_taken_up: bool = False
    """Whether its outbox has been read, which tells when it last ran."""
    is_ended: bool = False
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    """Held while its outbox is written or erased, and never across a request."""

    def update(self, follow: Follow, selection: Definition, zone: str) -> None:
        if follow.revision != self.follow.revision:
            self.primed = set()
        was_lifted = self.follow.paused and not follow.paused
        if was_lifted or (follow.channel, follow.ran) != (
            self.follow.channel,
            self.follow.ran,
        ):  # It gets a fresh try.
            self.failures, self.failing_since, self.retry_at = 0, 0, 0
        self.follow, self.selection, self.zone = follow, selection, zone
        self.ages_matter = _ages_matter(selection)

    @property
    def key(self) -> str:
        return outbox_key(self.user, self.follow)

    @property
    def is_collecting(self) -> bool:
        """A follow that a fault has paused goes on collecting, so that it misses nothing."""
        return not (self.follow.is_paused_by_owner or self.is_ended)

    @property
    def due(self) -> float | None:
        """None for a follow that delivers each post as it comes."""
        schedule = self.follow.schedule
        if not schedule.is_digest and schedule.minutes <= CHECK_MINUTES:
            return None
        return schedule.next_after(max(self.follow.ran, self.released), ZoneInfo(self.zone))


def _ages_matter(definition: Definition) -> bool:
    """True of "older than an hour", "yesterday" and a user's formula. A `remove` line turns a check round."""
    for line in definition.lines:
        for check in (check for group in line.condition for check in group):
            is_relative = check.test == "in the last" or (
                check.field and check.value in ("today", "yesterday")
            )
            only_loses_posts = check.test == "in the last" or (check.test, check.value) == ("on", "today")
            is_plain = line.adds and not check.negated and definition.kind == "selection"
            if (is_relative and not (only_loses_posts and is_plain)) or (
                check.code and check.test != "search"
            ):
                return True
    return any(_ages_matter(copy) for line in definition.lines for copy in line.copies)


def outbox_key(user: str, follow: Follow) -> str:
    return f"{user}-follow-{follow.id}"


class Watchlist:
    def __init__(self) -> None:
        self._by_user: dict[str, dict[str, Watch]] = {}
        self._by_source: dict[Source, dict[Watch, None]] = {}
        self._by_guild: dict[int, dict[Watch, None]] = {}

    def of_user(self, user: str) -> dict[str, Watch]:
        """By the follow's id."""
        return dict(self._by_user.get(user, {}))

    def find(self, id: FollowId) -> Watch | None:
        return self._by_user.get(id.owner, {}).get(id.id)

    def of_source(self, source: Source) -> list[Watch]:
        return list(self._by_source.get(source, ()))

    def of_guild(self, guild: int) -> list[Watch]:
        return list(self._by_guild.get(guild, ()))

    @property
    def guilds(self) -> set[int]:
        return set(self._by_guild)

    def collecting(self, source: Source) -> list[Watch]:
        return [watch for watch in self._by_source.get(source, ()) if watch.is_collecting]

    def add(self, watch: Watch) -> None:
        self._by_user.setdefault(watch.user, {})[watch.follow.id] = watch
        for source in watch.selection.reach:
            self._by_source.setdefault(source, {})[watch] = None
        if watch.follow.guild:
            self._by_guild.setdefault(watch.follow.guild, {})[watch] = None

    def remove(self, watch: Watch) -> None:
        for index, key, entry in self._entries(watch):
            del index[key][entry]
            if not index[key]:
                del index[key]

    def _entries(self, watch: Watch) -> Iterator[tuple[dict[Any, Any], object, object]]:
        yield self._by_user, watch.user, watch.follow.id
        yield from ((self._by_source, source, watch) for source in watch.selection.reach)
        if watch.follow.guild:
            yield self._by_guild, watch.follow.guild, watch


class Outboxes:
    def __init__(self, store: Store) -> None:
        self._records = Records(
            store, stored.from_tables, stored.to_tables, lambda outbox: outbox.approximate_bytes
        )
        self._turns = asyncio.Semaphore(_STORE_CALLS_AT_ONCE)

    async def get(self, watch: Watch) -> Outbox:
        async with self._turns:
            return await self._records.get(watch.key)

    async def update(self, watch: Watch, change: Callable[[Outbox], Outbox]) -> Outbox:
        """Raises Ended."""
        async with self._turns, watch.lock:
            if watch.is_ended:
                raise Ended
            return await self._records.update(watch.key, change, optimistic=True)

    async def copy(self, source: str, target: str) -> None:
        """By their keys."""
        outbox = await self._records.get(source)
        await self._records.update(target, lambda _: outbox)

    async def erase(self, user: str, follow: Follow) -> None:
        await self._records.erase(outbox_key(user, follow))

    async def erase_if_left(self, user: str, follow: Follow) -> None:
        """Looking first is cheap, where erasing lists the whole folder."""
        if await self._records.get(outbox_key(user, follow)) != Outbox():
            await self.erase(user, follow)

    async def end(self, watch: Watch) -> None:
        watch.is_ended = True
        async with watch.lock:
            await self.erase(watch.user, watch.follow)
