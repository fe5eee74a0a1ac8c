"""One check of one follow: sift the polls, deliver, and note its health."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from derp_bot.app import App
from derp_bot.following.delivery import MOST_POSTS, Courier, Delivery, Undeliverable
from derp_bot.following.ledger import Ledger, Marked, ledger_from, ledger_tables, sift
from derp_bot.following.polling import CYCLE_SECONDS, Poll, Poller
from derp_bot.language.definitions import Definition
from derp_bot.query.code import CodeError
from derp_bot.query.modules import Source
from derp_bot.query.posts import NEWEST_FIRST
from derp_bot.query.streams import describe
from derp_bot.session.records import Records
from derp_bot.session.state import Account, Follow, ReadQuery, Session
from derp_bot.text import count, name_key, quoted, shorten

# One failure is common and passes, so the owner hears of the second.
_FAILURES_BEFORE_TELLING = 2


@dataclass
class Watch:
    """A follow as the scheduler holds it."""

    user: str
    follow: Follow
    sources: frozenset[Source]
    due: float | None
    """None for a follow that is checked whenever one of its sources is polled."""
    window: float = 0
    sent: int = 0
    """The posts delivered in the cycle that began at `window`."""
    behind: bool = False
    """Whether news is waiting for the next cycle's allowance."""

    @property
    def key(self) -> str:
        return ledger_key(self.user, self.follow)


def ledger_key(user: str, follow: Follow) -> str:
    return f"{user}-follow-{follow.id}"


def due_time(follow: Follow, zone: str) -> float | None:
    if follow.paused:
        return follow.resumes
    is_continuous = not follow.schedule.is_digest and follow.schedule.minutes * 60 <= CYCLE_SECONDS
    return None if is_continuous else follow.schedule.next_after(follow.ran, ZoneInfo(zone))


class Checker:
    def __init__(self, app: App, poller: Poller, courier: Courier) -> None:
        self._app = app
        self._poller = poller
        self._courier = courier
        self.ledgers = Records(app.store, ledger_from, ledger_tables, lambda ledger: 100 * len(ledger.seen))

    async def prime(self, user: str, follow: Follow, polls: Mapping[Source, Poll]) -> None:
        """Sets aside what already matches. The caller holds the user's lock."""
        key, account = ledger_key(user, follow), await self._app.accounts.get(user)
        with suppress(CodeError):  # The first check meets it too, and pauses the follow.
            ledger, _ = await self._sift(await self.ledgers.get(key), account, follow, polls, starting=True)
            await self.ledgers.update(key, lambda _: ledger, optimistic=True)

    async def check(self, watch: Watch, polls: Mapping[Source, Poll]) -> Session:
        """Gives the owner's session afterwards. Raises TryLater if Discord is out of reach."""
        user = watch.user
        async with self._app.accounts.lock(user):
            account = await self._app.accounts.get(user)
            follow = next(
                (follow for follow in account.session.follows if follow.id == watch.follow.id), None
            )
            if follow and follow.resumes and follow.resumes <= self._app.now().timestamp():
                await self._change(user, follow.resumed(follow.resumes))
                return (await self._app.accounts.last_known(user)).session
            if follow is None or follow.paused:
                return account.session
            try:
                await self._deliver(watch, account, follow, polls)
            except (Undeliverable, CodeError) as reason:
                await self._change(user, follow := replace(follow, paused=str(reason)))
                resume = f"`resume {quoted(follow.name)}` starts it again"
                await self._courier.tell(
                    user, follow, f"Your follow of {quoted(follow.name)} is paused. {reason} {resume}."
                )
            else:
                await self._note_health(watch, follow, has_run=bool(polls))
            return (await self._app.accounts.last_known(user)).session

    def trouble(self, sources: frozenset[Source]) -> tuple[str | None, int]:
        """What is failing, in words that others may see, and for how many polls."""
        failing = sorted(
            (describe(one, to_others=True), failure.cause, failure.times)
            for one in sources
            if (failure := self._poller.failures.get(one))
        )
        if not failing:
            return None, 0
        others = f" So does {count(len(failing) - 1, 'other source')}." if len(failing) > 1 else ""
        return f"{failing[0][0]} fails. {shorten(failing[0][1], 200)}{others}", max(
            times for *_, times in failing
        )

    async def _deliver(
        self, watch: Watch, account: Account, follow: Follow, polls: Mapping[Source, Poll]
    ) -> None:
        now = self._app.now().timestamp()
        delivery = Delivery(self.ledgers, watch.key, self._courier, follow, now)
        before = await delivery.settled_ledger()
        ledger, news = await self._sift(before, account, follow, polls)
        if ledger != before:
            await self.ledgers.update(watch.key, lambda _: ledger, optimistic=True)
        if now - watch.window >= CYCLE_SECONDS - 15 or watch.due is not None:
            watch.window, watch.sent = now, 0
        most = follow.size or MOST_POSTS
        watch.behind = bool(news) and watch.sent >= most
        if news and not watch.behind:
            shown = await delivery.deliver(news, most - watch.sent)
            watch.sent += len(shown)
            if follow.guild is None:
                await self._app.accounts.note_shown(watch.user, (marked.found for marked in shown), now)

    async def _sift(
        self,
        ledger: Ledger,
        account: Account,
        follow: Follow,
        polls: Mapping[Source, Poll],
        *,
        starting: bool = False,
    ) -> tuple[Ledger, list[Marked]]:
        now, session = self._app.now().timestamp(), account.session
        selection = session.names.get(name_key(follow.name), Definition("selection"))
        lowering = self._app.lowering(ReadQuery(selection, NEWEST_FIRST, now, session.zone))

        def work() -> tuple[Ledger, list[Marked]]:
            filters = lowering.selection(selection)
            polled = {
                source: (filter, polls[source].posts) for source, filter in filters.items() if source in polls
            }
            return sift(ledger, follow, polled, now, starting=starting)

        return await asyncio.to_thread(work)

    async def _note_health(self, watch: Watch, follow: Follow, *, has_run: bool) -> None:
        trouble, times = self.trouble(watch.sources)
        # After a restart, nothing is known of a source until its poll.
        unknown = any(
            one not in self._poller.latest and one not in self._poller.failures for one in watch.sources
        )
        trouble = trouble or (follow.trouble if unknown else None)
        tells = times >= _FAILURES_BEFORE_TELLING and not follow.told
        ran = follow.ran if watch.due is None or not has_run else self._app.now().timestamp()
        after = replace(follow, trouble=trouble, told=bool(trouble) and (follow.told or tells), ran=ran)
        if after != follow:
            await self._change(watch.user, after)
        if tells:
            text = (
                f"Your follow of {quoted(follow.name)} has trouble: {trouble} I will keep trying, less often."
            )
            await self._courier.tell(watch.user, follow, text)

    async def _change(self, user: str, follow: Follow) -> None:
        def apply(account: Account) -> Account:
            follows = tuple(follow if kept.id == follow.id else kept for kept in account.session.follows)
            return replace(account, session=replace(account.session, follows=follows))

        await self._app.accounts.update(user, apply, optimistic=True)
