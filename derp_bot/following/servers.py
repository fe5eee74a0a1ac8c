"""Pauses the follows of a server that removed the bot, and erases its data after 30 days."""

from collections.abc import Awaitable, Callable, Mapping, Set
from dataclasses import replace
from functools import partial

from derp_bot.app import App
from derp_bot.following.dispatching import Dispatcher
from derp_bot.following.health import HealthKeeper
from derp_bot.following.timers import Timers
from derp_bot.following.watches import Watch, Watchlist
from derp_bot.session.records import Records
from derp_bot.session.state import Account
from derp_bot.storage.store import Tables

KEY = "servers"
_KEPT_SECONDS = 30 * 24 * 3600
_REMOVED = "I was removed from its server."
_OUTLOOK = "If I am added again within 30 days, all goes on. After that, the server's follows and library are erased."

Memberships = Mapping[int, float | None]
"""For each server that the bot has been in: when it was removed, or None."""


class Servers:
    def __init__(
        self,
        app: App,
        watchlist: Watchlist,
        timers: Timers,
        health: HealthKeeper,
        dispatcher: Dispatcher,
        change: Callable[[str, Callable[[Account], Account]], Awaitable[None]],
    ) -> None:
        self._app = app
        self._watchlist = watchlist
        self._timers = timers
        self._health = health
        self._dispatcher = dispatcher
        self._change = change
        self._records = Records(app.store, _from_tables, _to_tables, lambda servers: 30 * len(servers))

    async def note_all(self, present: Set[int], is_on_own_shard: Callable[[int], bool]) -> None:
        """At start-up, since the bot may have been added or removed while it was not running."""
        known = (await self._records.get(KEY)).keys() | self._watchlist.guilds
        await self.note(present, set(filter(is_on_own_shard, known - present)))

    async def note(self, present: Set[int], removed: Set[int]) -> None:
        now, before = self._app.now().timestamp(), await self._records.get(KEY)
        after = await self._records.update(
            KEY,
            lambda old: {
                **old,
                **dict.fromkeys(present),
                **{guild: old.get(guild) or now for guild in removed},
            },
        )
        for guild in removed:
            self._timers.set(
                ("erase", guild), (after[guild] or now) + _KEPT_SECONDS, partial(self._erase, guild)
            )
            await self._health.pause_all(self._watchlist.of_guild(guild), _REMOVED, _OUTLOOK)
        for guild in filter(before.get, present):
            self._timers.set(("erase", guild), None, partial(self._erase, guild))
            for watch in self._watchlist.of_guild(guild):
                await self._resume(watch)

    async def _resume(self, watch: Watch) -> None:
        if watch.follow.paused == _REMOVED:
            await self._health.lift_pause(watch)
            watch.clear_failures()
            self._dispatcher.deliver_soon(watch)

    async def _erase(self, guild: int) -> None:
        """Its entry goes last, so that if this is cut short, the next start finishes it."""
        for user in {watch.user for watch in self._watchlist.of_guild(guild)}:
            await self._change(user, partial(_without_guild, guild))
        await self._app.libraries.erase(guild)
        await self._records.update(
            KEY, lambda old: {other: at for other, at in old.items() if other != guild}
        )


def _without_guild(guild: int, account: Account) -> Account:
    session = account.session
    follows = tuple(follow for follow in session.follows if follow.guild != guild)
    history = tuple(
        replace(
            entry, follows=tuple(one for one in entry.follows if not one.before or one.before.guild != guild)
        )
        for entry in session.history
    )
    return replace(account, session=replace(session, follows=follows, history=history))


def _to_tables(servers: Memberships) -> Tables:
    return {"servers": [{"removed": list(servers.items())}]}


def _from_tables(tables: Tables) -> Memberships:
    return dict(tables["servers"][0]["removed"]) if "servers" in tables else {}
