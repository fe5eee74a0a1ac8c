"""Knows every follow, and starts each poll and check when it is due."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from derp_bot.app import App
from derp_bot.faults import report_fault
from derp_bot.following import roster
from derp_bot.following.checking import Checker, Watch, due_time, ledger_key
from derp_bot.following.delivery import Courier, TryLater
from derp_bot.following.ledger import LOOK_BACK_SECONDS, look_back
from derp_bot.following.polling import CYCLE_SECONDS, Poll, Poller, next_slot
from derp_bot.query.cache import FRESH_SECONDS
from derp_bot.query.modules import Source
from derp_bot.query.pages import DEADLINE_SECONDS
from derp_bot.session.place import OwnedFollow
from derp_bot.session.records import Records
from derp_bot.session.state import Follow, Session
from derp_bot.text import name_key
from derp_bot.timing import time_limit

_IDLE_SECONDS = 24 * 3600
_JUST_POLLED_SECONDS = 60


class Scheduler:
    def __init__(self, app: App, courier: Courier, wake: Callable[[], None]) -> None:
        self._app = app
        self._wake = wake
        self._poller = Poller(app)
        self._checker = Checker(app, self._poller, courier)
        self._roster = Records(app.store, roster.roster_from, roster.roster_tables, len)
        self._listed: dict[str, tuple[int, ...]] = {}
        self._watches: dict[str, dict[str, Watch]] = {}
        self._slots: dict[Source, float] = {}
        self._busy: dict[object, asyncio.Task[None]] = {}
        self._roster_due = 0.0
        self._changed = False

    @property
    def has_follows(self) -> bool:
        return bool(self._watches)

    async def run(self, wait: Callable[[float], Awaitable[None]]) -> None:
        """For ever. `wait` returns after that many seconds, or sooner on a call of `wake`."""
        while True:
            seconds: float = CYCLE_SECONDS
            self._changed = False
            with self._surviving():
                await self._read_roster()
            with self._surviving():
                seconds = self._start_due_work()
            if not self._changed:
                await wait(seconds)

    async def close(self) -> None:
        for task in self._busy.values():
            task.cancel()
        await asyncio.gather(*self._busy.values(), return_exceptions=True)

    async def in_channel(self, channel: int) -> list[OwnedFollow]:
        users = [
            user for user, channels in (await self._roster.get(roster.KEY)).items() if channel in channels
        ]
        sessions = {user: (await self._app.accounts.get(user)).session for user in users}
        return [
            OwnedFollow(user, one)
            for user, session in sessions.items()
            for one in session.follows
            if one.channel == channel
        ]

    async def before_saving(self, user: str, before: Session, after: Session) -> None:
        """A follow is on the roster before it is in the account, so that no crash can hide it."""
        if after.follows != before.follows:
            await self._list(user, (*before.follows, *after.follows))
            known = {follow.id for follow in before.follows}
            for follow in after.follows:
                if follow.id not in known:  # A crash may have left the ledger of an earlier one.
                    await self._checker.ledgers.erase(ledger_key(user, follow))

    async def after_saving(self, user: str, before: Session, after: Session) -> list[str]:
        """The caller holds the user's lock. Gives what is wrong with the sources of new follows."""
        is_same = (before.follows, before.zone) == (after.follows, after.zone) and before.names is after.names
        # A restore can bring follows that are not yet watched.
        is_watched = all(
            follow.paused or follow.id in self._watches.get(user, ()) for follow in after.follows
        )
        if (is_same and is_watched) or not (before.follows or after.follows):
            return []
        kept, known = {follow.id for follow in after.follows}, {follow.id for follow in before.follows}
        for follow in before.follows:
            if follow.id not in kept:
                await self._checker.ledgers.erase(ledger_key(user, follow))
        await self._list(user, after.follows)
        self._watch(user, after)
        started = [watch for watch in self._watches.get(user, {}).values() if watch.follow.id not in known]
        return [trouble for watch in started if (trouble := await self._begin(watch))]

    async def forget(self, user: str) -> None:
        self._watches.pop(user, None)
        self._checker.ledgers.drop(user)
        await self._list(user, ())

    async def _list(self, user: str, follows: Iterable[Follow]) -> None:
        channels = {follow.channel for follow in follows}
        await self._roster.update(roster.KEY, lambda listed: roster.with_channels(listed, user, channels))

    async def _begin(self, watch: Watch) -> str | None:
        polls: dict[Source, Poll] = {}
        # A source that is too slow for this is primed at its first poll instead.
        with suppress(TimeoutError):
            async with time_limit(DEADLINE_SECONDS):
                await self._gather(
                    polls, watch.sources, look_back(watch.follow), _JUST_POLLED_SECONDS, watch.user
                )
        await self._checker.prime(watch.user, watch.follow, polls)
        return self._checker.trouble(watch.sources)[0]

    def _watch(self, user: str, session: Session) -> None:
        earlier, watches = self._watches.pop(user, {}), {}
        for follow in session.follows:
            if (selection := session.names.get(name_key(follow.name))) and (
                follow.resumes or not follow.paused
            ):
                watch = watches[follow.id] = earlier.get(follow.id) or Watch(user, follow, frozenset(), None)
                watch.follow, watch.sources, watch.due = (
                    follow,
                    selection.reach,
                    due_time(follow, session.zone),
                )
        if watches:
            self._watches[user] = watches
        self._changed = True
        self._wake()

    async def _read_roster(self) -> None:
        """Again at most once a cycle, which notices a restore."""
        now = self._app.now().timestamp()
        if now < self._roster_due:
            return
        self._roster_due = now + CYCLE_SECONDS
        listed = await self._roster.get(roster.KEY)
        for user, channels in listed.items():
            if self._listed.get(user) != channels:
                with self._surviving():
                    self._watch(user, (await self._app.accounts.get(user)).session)
                    self._listed[user] = channels
        self._listed = {user: channels for user, channels in self._listed.items() if user in listed}

    def _start_due_work(self) -> float:
        """Gives the seconds until more is due."""
        now = self._app.now().timestamp()
        watches = [watch for own in self._watches.values() for watch in own.values()]
        continuous = [watch for watch in watches if watch.due is None]
        wanted = {source for watch in continuous for source in watch.sources}
        # Any sooner, and a first poll would get the cached answer that the follow started from.
        soonest = now + FRESH_SECONDS + 1
        self._slots = {one: self._slots.get(one) or max(next_slot(one, now), soonest) for one in wanted}
        due = {source for source, slot in self._slots.items() if slot <= now}
        self._slots |= {source: next_slot(source, now) for source in due}
        if due:
            self._spawn(
                frozenset(due),
                self._poll_and_check(due, [watch for watch in continuous if watch.sources & due]),
            )
        for watch in watches:
            if watch.due is not None and watch.due <= now:
                watch.due = now + CYCLE_SECONDS  # Until it has run; and the time to try again, if it cannot.
                self._spawn(watch.key, self._run_by_the_clock(watch))
        times = [*self._slots.values(), *(watch.due for watch in watches if watch.due is not None)]
        return min(min(times, default=now + _IDLE_SECONDS) - now, _IDLE_SECONDS)

    def _spawn(self, name: object, work: Coroutine[Any, Any, None]) -> None:
        """Work goes on by itself, so that a slow source holds up no other. It never overlaps its last run."""
        if name in self._busy:
            work.close()
            return

        async def guarded() -> None:
            with self._surviving():
                await work

        self._busy[name] = task = asyncio.create_task(guarded())
        task.add_done_callback(lambda _: (self._busy.pop(name), work.close()))

    async def _poll_and_check(self, due: set[Source], watches: list[Watch]) -> None:
        polls: dict[Source, Poll] = {}
        await self._gather(polls, due, LOOK_BACK_SECONDS, _JUST_POLLED_SECONDS / 2)
        for watch in watches:
            waiting = {
                one: poll for one in watch.sources if watch.behind and (poll := self._poller.latest.get(one))
            }
            await self._check(watch, waiting | polls)

    async def _run_by_the_clock(self, watch: Watch) -> None:
        polls: dict[Source, Poll] = {}
        await self._gather(polls, watch.sources, look_back(watch.follow), CYCLE_SECONDS)
        await self._check(watch, polls)

    async def _check(self, watch: Watch, polls: Mapping[Source, Poll]) -> None:
        with self._surviving(), suppress(TryLater):
            session = await self._checker.check(watch, polls)
            if watch.follow not in session.follows:
                self._watch(watch.user, session)

    async def _gather(
        self,
        polls: dict[Source, Poll],
        sources: Iterable[Source],
        seconds: float,
        max_age: float,
        user: str | None = None,
    ) -> None:
        async def one(source: Source) -> None:
            if poll := await self._poller.poll(source, seconds, max_age, user):
                polls[source] = poll

        await asyncio.gather(*map(one, sources))

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            report_fault("A follow could not be checked", self._app.settings.values)
