"""Knows every follow, keeps that in step with the accounts, and runs what is due."""

import asyncio
import sys
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence, Set
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from derp_bot.app import App
from derp_bot.faults import report_fault
from derp_bot.following.collecting import Collector
from derp_bot.following.content import PostFinder
from derp_bot.following.dispatching import Dispatcher
from derp_bot.following.duties import Duties
from derp_bot.following.health import HealthKeeper
from derp_bot.following.outbox import Queued
from derp_bot.following.peers import Peers
from derp_bot.following.poll_times import PollTimes
from derp_bot.following.polling import Poller
from derp_bot.following.roster import Roster
from derp_bot.following.sending import Sender
from derp_bot.following.servers import Servers
from derp_bot.following.sources import CYCLE_SECONDS
from derp_bot.following.takeover import Takeover
from derp_bot.following.timers import Timers
from derp_bot.following.watches import Outboxes, Watch, Watchlist
from derp_bot.session.place import Health, OwnedFollow
from derp_bot.session.state import Account, Follow, FollowId, Session
from derp_bot.storage.store import Unreachable
from derp_bot.text import name_key

if TYPE_CHECKING:
    from derp_bot.cluster.cluster import Cluster

_IDLE_SECONDS = 24 * 3600
_RETRY_SECONDS = 2
_STUCK_SECONDS = 180


class Scheduler:
    def __init__(
        self, app: App, sender: Sender, wake: Callable[[], None], cluster: "Cluster | None" = None
    ) -> None:
        self._app = app
        self.peers = peers = Peers(cluster)
        self._wake = wake
        self._watchlist = Watchlist()
        self._outboxes = Outboxes(app.store)
        self.finder = PostFinder(app.services)
        self.timers = Timers(self._note_change, self._report_fault)
        collector = Collector(app, self._watchlist, self._outboxes, self.finder, self._on_match)
        self._poller = Poller(app, self._watchlist, collector.collect, peers)
        self._health = HealthKeeper(app, self._poller, sender)
        self._poll_times = PollTimes(app, self._watchlist, self.timers, self._poller, self._health, peers)
        self._dispatcher = Dispatcher(
            app,
            sender,
            self.timers,
            self._outboxes,
            self.finder,
            self._health,
            self._poll_times.poll_for_digest,
            peers,
        )
        self._takeover = Takeover(app.accounts, self._watchlist, self._outboxes, self.timers, peers)
        self._duties = Duties(
            app,
            peers,
            self._watchlist,
            self._outboxes,
            self.timers,
            self._poller,
            self._poll_times,
            self._dispatcher,
            self._set_resume_timer,
            self._report_fault,
        )
        self._servers = Servers(
            app, self._watchlist, self.timers, self._health, self._dispatcher, self.change
        )
        self._roster = Roster(app.store)
        self._listed: dict[str, object] = {}
        self._roster_due = 0.0
        self._loading = asyncio.Lock()
        self._changed = False
        backlog, metrics = self._outboxes.backlog.values(), app.services.metrics
        metrics.outbox_posts.set_function(lambda: sum(one.posts for one in backlog))
        metrics.outbox_age.set_function(
            lambda: max((time.monotonic() - one.since for one in backlog), default=0)
        )

    def watches_of(self, user: str) -> list[Watch]:
        return list(self._watchlist.of_user(user).values())

    def hurry(self, watch: Watch) -> None:
        self._dispatcher.hurry(watch)

    async def run(self, wait: Callable[[float], Awaitable[None]]) -> None:
        """For ever. `wait` returns after that many seconds, or sooner on a call of `wake`."""
        while True:
            try:
                seconds = await self.start_due_work()
            except Unreachable:
                seconds, self._changed = _RETRY_SECONDS, False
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
        self._changed, due = False, self.timers.next_time()
        return _IDLE_SECONDS if due is None else min(max(due - self._now, 0), _IDLE_SECONDS)

    async def close(self) -> None:
        await self.timers.close()

    async def on_start_over(self) -> None:
        await self._load_followers()
        self._note_change()

    async def on_event(self, kind: str, subject: str) -> None:
        user, _, id = subject.partition(" ")
        if kind == "follows":
            async with self._loading:
                await self._duties.take_up(await self._load(user))
        elif watch := self._watchlist.find(FollowId(user, id)):
            if kind == "polled":
                self._duties.reload_sources(watch)
            self.timers.start((watch, "take up"), partial(self._duties.take_up, [watch]))

    async def on_partitions(self) -> None:
        await self._duties.rearrange()

    async def note_servers(self, present: Set[int], is_on_own_shard: Callable[[int], bool]) -> None:
        """All that the bot is in, of those on this process's shards."""
        await self._read_roster()
        await self._servers.note_all(present, is_on_own_shard)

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
        # Another process may have changed its health since, and will not say so again.
        latest = (await self._app.accounts.get(user)).session if self.peers.are_possible else after
        watches = await self._watch(user, latest)
        earlier = {follow.id: follow for follow in before.follows}
        started = [
            watch
            for watch in watches
            if watch.is_collecting and _is_set_anew(earlier.get(watch.follow.id), watch.follow)
        ]
        await self._begin(started)
        await self._duties.take_up([watch for watch in watches if not watch.is_taken_up])
        return list(dict.fromkeys(filter(None, [await self._health.trouble(watch) for watch in started])))

    def load_later(self, user: str) -> None:
        """For an account that was saved, or may have been, just before the database went away."""

        async def load() -> None:
            try:
                await self.on_event("follows", user)
            except Unreachable:
                self.load_later(user)

        self.timers.set(("load", user), self._now + _RETRY_SECONDS, load)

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
        if not isinstance(sys.exception(), Unreachable):  # That is logged once, and all is tried again.
            report_fault("A follow could not be checked", self._app.settings.values)

    async def _list(self, user: str, follows: Iterable[Follow]) -> None:
        mark = await self._roster.set(user, {follow.channel for follow in follows})
        if user in self._listed:
            self._listed[user] = mark

    async def _read_roster(self, skipping: str | None = None) -> None:
        """Again at most once a cycle, which notices a restore. No source is polled before all its follows are known."""
        if self.peers.are_possible:  # Then the database tells of each change.
            await self.peers.until_caught_up()
        else:
            await self._load_followers(skipping, if_due=True)

    async def _load_followers(self, skipping: str | None = None, *, if_due: bool = False) -> None:
        async with self._loading:
            if if_due and self._now < self._roster_due:
                return
            listed, loaded = await self._roster.read(), list[Watch]()
            changed = [user for user, mark in listed.items() if self._listed.get(user) != mark]
            for user in (*changed, *self._watchlist.users().difference(listed)):
                if user != skipping:
                    # A source may yet turn out to have another follower.
                    loaded += await self._load(user, listed.get(user), erases_sources=False)
            self._listed = {user: mark for user, mark in self._listed.items() if user in listed}
            self._roster_due = self._now + CYCLE_SECONDS
        if loaded:
            self.timers.start(object(), partial(self._duties.take_up, loaded))

    async def _load(self, user: str, mark: object = None, *, erases_sources: bool = True) -> list[Watch]:
        """One account that cannot be read costs only its own follows. Raises Unreachable."""
        try:
            account = await self._app.accounts.get(user)
            watches = await self._watch(user, account.session, erases_sources=erases_sources)
            if (
                account == Account() and self.peers.are_possible
            ):  # A delivery may have crossed their `forget me`.
                await self._app.accounts.erase(f"{user}-seen")
        except Unreachable:
            raise
        except Exception:
            self._report_fault()
            return []
        self._listed[user] = mark
        return watches

    async def _watch(self, user: str, session: Session, *, erases_sources: bool = True) -> list[Watch]:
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
        await self._duties.put_down(watches)  # One may have moved to another process's server.
        for source in sources:
            if not erases_sources or self._watchlist.of_source(source):
                continue
            if self._poller.state(source).lock.locked():  # Its poll may take minutes.
                self.timers.start((source, "forget"), partial(self._poller.forget, source))
            else:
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
            self._set_resume_timer(watch)
        return watches, list(earlier.values())

    def _set_resume_timer(self, watch: Watch) -> None:
        self.timers.set(
            (watch, "resume"), None if watch.is_ended else watch.follow.resumes, partial(self._resume, watch)
        )

    async def _resume(self, watch: Watch) -> None:
        if not self.peers.delivers(watch):
            return
        async with self._app.accounts.lock(watch.user):
            await self._health.end_timed_pause(watch)
            await self._watch(watch.user, (await self._app.accounts.get(watch.user)).session)
        await self._begin([watch])

    async def _begin(self, watches: Sequence[Watch]) -> None:
        await self._poll_times.poll_at_start(watches)
        await self._duties.take_up(watches)

    async def _on_match(self, watch: Watch, is_waiting: bool, code_error: str | None) -> None:
        if code_error:
            await self._health.pause(watch, code_error, by_code=True)
        elif watch.follow.is_paused_by_code:
            await self._health.lift_pause(watch)
            self._dispatcher.schedule(watch)
            is_waiting = True
        if is_waiting and not watch.is_scheduled:
            if not self.peers.delivers(watch):
                await self.peers.tell("waiting", watch)
            elif watch.is_taken_up or not self.peers.are_possible:
                self._dispatcher.deliver_soon(watch)
            else:  # It has just come to this process, which may have read its outbox a moment too soon.
                await self._duties.take_up([watch])

    async def _health_of(self, watch: Watch) -> Health:
        states = [self._poller.state(source) for source in watch.selection.reach]
        answered = [state.stored.answered for state in states if state.stored and state.stored.answered]
        polls = filter(None, map(self.timers.time_of, watch.selection.reach))
        outbox, is_remote = await self._outboxes.get(watch), not self.peers.delivers(watch)
        watch.released = max(watch.released, outbox.released) if is_remote else watch.released
        return Health(
            # Only the process that polls a source knows when it last did.
            last_success=min(answered, default=None) if all(state.is_ours for state in states) else None,
            last_post=outbox.last_sent or None,
            next_run=self.timers.time_of(watch)
            or (watch.due if is_remote else None)
            or min(polls, default=None),
            waiting=len(outbox.queue) + len(outbox.batch.posts if outbox.batch else ()),
            refused=outbox.refused,
            cannot_send=bool(outbox.batch) and self._now - outbox.released > _STUCK_SECONDS
            if is_remote
            else watch.failures > 1,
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
