"""Knows every follow, keeps that in step with the accounts, and runs what is due."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Sequence, Set
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from derp_bot.app import App
from derp_bot.faults import report_fault
from derp_bot.following import roster
from derp_bot.following.collecting import Collector
from derp_bot.following.content import PostFinder
from derp_bot.following.dispatching import Dispatcher
from derp_bot.following.health import HealthKeeper
from derp_bot.following.outbox import Queued
from derp_bot.following.poll_times import PollTimes
from derp_bot.following.polling import Poller
from derp_bot.following.sending import Sender
from derp_bot.following.servers import Servers
from derp_bot.following.sources import CYCLE_SECONDS
from derp_bot.following.takeover import Takeover
from derp_bot.following.timers import Timers
from derp_bot.following.watches import Outboxes, Watch, Watchlist
from derp_bot.session.place import Health, OwnedFollow
from derp_bot.session.records import Records
from derp_bot.session.state import Account, Follow, FollowId, Session
from derp_bot.text import name_key

_IDLE_SECONDS = 24 * 3600


class Scheduler:
    def __init__(self, app: App, sender: Sender, wake: Callable[[], None]) -> None:
        self._app = app
        self._wake = wake
        self._watchlist = Watchlist()
        self._outboxes = Outboxes(app.store)
        self.finder = PostFinder(app.services)
        self.timers = Timers(self._note_change, self._report_fault)
        collector = Collector(app, self._watchlist, self._outboxes, self.finder, self._on_match)
        self._poller = Poller(app, self._watchlist, collector.collect)
        self._health = HealthKeeper(app, self._poller, sender)
        self._poll_times = PollTimes(app, self._watchlist, self.timers, self._poller, self._health)
        self._dispatcher = Dispatcher(
            app,
            sender,
            self.timers,
            self._outboxes,
            self.finder,
            self._health,
            self._poll_times.poll_for_digest,
        )
        self._takeover = Takeover(app.accounts, self._watchlist, self._outboxes, self.timers)
        self._servers = Servers(
            app, self._watchlist, self.timers, self._health, self._dispatcher, self.change
        )
        self._roster = Records(app.store, roster.roster_from, roster.roster_tables, len)
        self._listed: dict[str, tuple[int, ...]] = {}
        self._roster_due = 0.0
        self._loading = asyncio.Lock()
        self._changed = False

    def watches_of(self, user: str) -> list[Watch]:
        return list(self._watchlist.of_user(user).values())

    def hurry(self, watch: Watch) -> None:
        self._dispatcher.hurry(watch)

    async def run(self, wait: Callable[[float], Awaitable[None]]) -> None:
        """For ever. `wait` returns after that many seconds, or sooner on a call of `wake`."""
        while True:
            try:
                seconds = await self.start_due_work()
            except Exception:
                self._report_fault()
                seconds = CYCLE_SECONDS
            if not self._changed:
                await wait(seconds)

    async def start_due_work(self) -> float:
        """Gives the seconds until more is due."""
        self._changed = False
        await self._read_roster()
        await self.timers.start_due(self._now)
        self._changed, time = False, self.timers.next_time()
        return _IDLE_SECONDS if time is None else min(max(time - self._now, 0), _IDLE_SECONDS)

    async def close(self) -> None:
        await self.timers.close()

    async def note_servers(self, present: Set[int]) -> None:
        """All that the bot is in."""
        await self._read_roster()
        await self._servers.note_all(present)

    async def note_server(self, guild: int, *, is_member: bool) -> None:
        await self._read_roster()
        await self._servers.note({guild} if is_member else set(), set() if is_member else {guild})

    async def in_guild(self, guild: int) -> list[OwnedFollow]:
        """In a fixed order. Each keeps its selection and zone, so that it can be used without its owner's session."""
        await self._read_roster()
        found = []
        for user in sorted({watch.user for watch in self._watchlist.of_guild(guild)}):
            session = (await self._app.accounts.get(user)).session
            found += [
                OwnedFollow(
                    user,
                    replace(one, kept_selection=session.selection_of(one), kept_zone=session.zone_of(one)),
                )
                for one in session.follows
                if one.guild == guild
            ]
        return found

    async def health(self, user: str, others: Iterable[FollowId] = ()) -> dict[FollowId, Health]:
        ids = [*(FollowId(user, id) for id in self._watchlist.of_user(user)), *others]
        return {id: await self._health_of(watch) for id in ids if (watch := self._watchlist.find(id))}

    async def rest(self, id: FollowId, guild: int | None, rest_from: int) -> Sequence[Queued]:
        """The posts behind a message's button, if they are still kept. Its follow may have been taken over since."""
        heirs = (watch for watch in self._watchlist.of_guild(guild or 0) if watch.follow.id == id.id)
        watch = self._watchlist.find(id) or next(heirs, None)
        rests = (await self._outboxes.get(watch)).rests if watch else ()
        return next((rest.posts for rest in rests if rest.at == rest_from), ())

    async def change(self, user: str, change: Callable[[Account], Account]) -> None:
        """Without the user's lock: two managers changing each other's follows would wait for ever."""
        before = (await self._app.accounts.get(user)).session
        await self.after_saving(user, before, (await self._app.accounts.update(user, change)).session)

    async def before_saving(self, user: str, before: Session, after: Session) -> None:
        """A follow is on the roster before it is in the account, so that no crash can hide it."""
        if after.follows == before.follows:
            return
        await self._list(user, (*before.follows, *after.follows))
        known = {follow.id for follow in before.follows} | self._watchlist.of_user(user).keys()
        for follow in after.follows:
            if follow.id not in known:  # A crash may have left the outbox of an earlier one.
                await self._outboxes.erase_if_left(user, follow)

    async def after_saving(self, user: str, before: Session, after: Session) -> list[str]:
        """Gives what is wrong with the sources of follows that were started or changed."""
        is_same = (before.follows, before.zone) == (after.follows, after.zone) and before.names is after.names
        # A restore can bring follows that are not yet watched.
        is_watched = self._watchlist.of_user(user).keys() == {follow.id for follow in after.follows}
        if is_watched and (is_same or not after.follows):
            return []
        await self._read_roster(skipping=user)
        kept = {follow.id for follow in after.follows} | self._watchlist.of_user(user).keys()
        for follow in before.follows:
            if follow.id not in kept:
                await self._outboxes.erase(user, follow)
        await self._list(user, after.follows)
        watches = await self._watch(user, after)
        earlier = {follow.id: follow for follow in before.follows}
        started = [
            watch
            for watch in watches
            if watch.is_collecting and _is_set_anew(earlier.get(watch.follow.id), watch.follow)
        ]
        await self._begin(started)
        await self._take_up([watch for watch in watches if not watch.is_taken_up])
        return list(dict.fromkeys(filter(None, map(self._health.trouble, started))))

    async def forget(self, user: str) -> None:
        """Ends the user's follows, before their account is erased."""
        await self._watch(user, Session())

    async def unlist(self, user: str) -> None:
        await self._list(user, ())

    @property
    def _now(self) -> float:
        return self._app.now().timestamp()

    def _note_change(self) -> None:
        self._changed = True
        self._wake()

    def _report_fault(self) -> None:
        report_fault("A follow could not be checked", self._app.settings.values)

    async def _list(self, user: str, follows: Iterable[Follow]) -> None:
        channels = {follow.channel for follow in follows}
        listed = await self._roster.update(
            roster.KEY, lambda listed: roster.with_channels(listed, user, channels)
        )
        if user in self._listed or user not in listed:
            self._listed[user] = listed.get(user, ())

    async def _read_roster(self, skipping: str | None = None) -> None:
        """Again at most once a cycle, which notices a restore. No source is polled before all its follows are known."""
        async with self._loading:
            if self._now < self._roster_due:
                return
            listed = await self._roster.get(roster.KEY)
            loaded: list[Watch] = []
            for user, channels in listed.items():
                if self._listed.get(user) != channels and user != skipping:
                    try:
                        loaded += await self._watch(user, (await self._app.accounts.get(user)).session)
                        self._listed[user] = channels
                    except Exception:
                        self._report_fault()
            self._listed = {user: channels for user, channels in self._listed.items() if user in listed}
            self._roster_due = self._now + CYCLE_SECONDS
        if loaded:
            self.timers.start(object(), partial(self._take_up, loaded))

    async def _take_up(self, watches: Sequence[Watch]) -> None:
        """Goes on with whatever was waiting when the bot stopped."""
        for watch in watches:
            try:
                outbox = await self._outboxes.get(watch)
            except Exception:
                self._report_fault()
                continue
            watch.released = max(watch.released, outbox.released)
            watch.is_taken_up = True
            self._dispatcher.schedule(watch)
            if outbox.batch or outbox.pending or (outbox.queue and watch.due is None):
                self._dispatcher.deliver_soon(watch)
            if outbox.follow_ups:
                self._dispatcher.follow_ups.start(watch)

    async def _watch(self, user: str, session: Session) -> list[Watch]:
        """Brings the user's watches into line with their session, and gives them."""
        sources = {
            source for watch in self._watchlist.of_user(user).values() for source in watch.selection.reach
        }
        taken = [follow for follow in session.follows if follow.taken_from]
        async with self._poller.matching if taken else nullcontext():
            for follow in taken:
                await self._takeover.finish(user, follow)
            watches, ended = self._update_watchlist(user, session)
        for source in sources | {source for watch in watches for source in watch.selection.reach}:
            self._poll_times.schedule(source, keeps_earlier=True)
        for watch in ended:
            await self._outboxes.end(watch)
        for source in sources:
            if not self._watchlist.of_source(source):
                await self._poller.forget(source)
        for owner in {follow.taken_from.owner for follow in taken if follow.taken_from}:
            if self._watchlist.of_user(owner):
                await self._watch(owner, (await self._app.accounts.get(owner)).session)
        return watches

    def _update_watchlist(self, user: str, session: Session) -> tuple[list[Watch], list[Watch]]:
        """Gives the user's watches, and those that have ended."""
        earlier, watches = self._watchlist.of_user(user), []
        for follow in session.follows:
            if selection := follow.kept_selection or session.names.get(name_key(follow.name)):
                watch = earlier.pop(follow.id, None)
                if watch:
                    self._watchlist.remove(watch)
                watch = watch or Watch(user, follow, selection, session.zone_of(follow))
                watch.update(follow, selection, session.zone_of(follow))
                self._watchlist.add(watch)
                watches.append(watch)
        for watch in earlier.values():
            self._watchlist.remove(watch)
            watch.is_ended = True
        for watch in (*watches, *earlier.values()):
            self._dispatcher.schedule(watch)
            self.timers.set(
                (watch, "resume"),
                None if watch.is_ended else watch.follow.resumes,
                partial(self._resume, watch),
            )
        return watches, list(earlier.values())

    async def _resume(self, watch: Watch) -> None:
        async with self._app.accounts.lock(watch.user):
            await self._health.end_timed_pause(watch)
            await self._watch(watch.user, (await self._app.accounts.get(watch.user)).session)
        await self._begin([watch])

    async def _begin(self, watches: Sequence[Watch]) -> None:
        await self._poll_times.poll_at_start(watches)
        await self._take_up(watches)

    async def _on_match(self, watch: Watch, is_waiting: bool, code_error: str | None) -> None:
        if code_error:
            await self._health.pause(watch, code_error, by_code=True)
        elif watch.follow.is_paused_by_code:
            await self._health.lift_pause(watch)
            self._dispatcher.schedule(watch)
            is_waiting = True
        if is_waiting and watch.due is None:
            self._dispatcher.deliver_soon(watch)

    async def _health_of(self, watch: Watch) -> Health:
        states = [self._poller.state(source) for source in watch.selection.reach]
        answered = [state.stored.answered for state in states if state.stored and state.stored.answered]
        polls = filter(None, map(self.timers.time_of, watch.selection.reach))
        outbox = await self._outboxes.get(watch)
        return Health(
            last_success=min(answered, default=None),
            last_post=outbox.last_sent or None,
            next_run=self.timers.time_of(watch) or min(polls, default=None),
            waiting=len(outbox.queue) + len(outbox.batch.posts if outbox.batch else ()),
            refused=outbox.refused,
            cannot_send=watch.failures > 1,
            without_thread=sum(one.task == "thread" for one in outbox.follow_ups),
            unpublished=sum(one.task == "publish" for one in outbox.follow_ups),
        )


def _is_set_anew(earlier: Follow | None, follow: Follow) -> bool:
    """Whether it was started, resumed, set again, or given another selection or channel."""
    if earlier is None or (earlier.paused and not follow.paused):
        return True
    return (earlier.revision, earlier.ran, earlier.schedule, earlier.channel, earlier.trouble) != (
        follow.revision, follow.ran, follow.schedule, follow.channel, follow.trouble,
    )  # fmt: skip
