"""Keeps each follow's trouble and pause up to date in its owner's account, and tells the owner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from derp_bot.app import App
from derp_bot.following.polling import Poller
from derp_bot.following.sending import Sender
from derp_bot.following.sources import Failure
from derp_bot.following.watches import Watch
from derp_bot.query.modules import Source
from derp_bot.query.streams import describe
from derp_bot.session.follows import with_follows
from derp_bot.session.state import Account
from derp_bot.text import count, listed, quoted, shorten

# One failure is common and passes, so the owner hears of the second.
_FAILURES_BEFORE_TELLING = 2


def _trouble(failures: Mapping[Source, Failure]) -> str | None:
    """What is failing, in words that others may see."""
    failing = sorted(
        (describe(source, to_others=True), failure.cause) for source, failure in failures.items()
    )
    if not failing:
        return None
    others = f" So does {count(len(failing) - 1, 'other source')}." if len(failing) > 1 else ""
    return f"{failing[0][0]} fails. {shorten(failing[0][1], 200)}{others}"


class HealthKeeper:
    """It takes no user's lock, so that a slow statement holds up no delivery."""

    def __init__(self, app: App, poller: Poller, sender: Sender) -> None:
        self._app = app
        self._poller = poller
        self._sender = sender

    async def trouble(self, watch: Watch) -> str | None:
        return _trouble(await self._failures(watch))

    async def _failures(self, watch: Watch) -> dict[Source, Failure]:
        return {
            source: failure
            for source in watch.selection.reach
            if (failure := await self._poller.failure_of(source))
        }

    async def note_sources(self, watch: Watch) -> None:
        failing = await self._failures(watch)
        follow, failures = watch.follow, failing.values()
        states = [self._poller.state(source) for source in watch.selection.reach]
        # After a restart, nothing is known of a source until its poll.
        is_unknown = any(state.is_ours and state.stored is None and not state.is_outdated for state in states)
        trouble = _trouble(failing) or (follow.trouble if is_unknown else None)
        is_gone = any(failure.retry_at is None for failure in failures)
        is_lasting = is_gone or any(failure.times >= _FAILURES_BEFORE_TELLING for failure in failures)
        tells = is_lasting and (not follow.told or (is_gone and trouble != follow.trouble))
        await self._change(watch, trouble=trouble, told=bool(trouble) and (follow.told or tells))
        if tells:
            outlook = (
                "I have stopped asking it. Follow it again if it comes back."
                if is_gone
                else "I will keep trying, less often."
            )
            await self._sender.tell(
                watch.user, follow, f"Your follow of {quoted(follow.name)} has trouble: {trouble} {outlook}"
            )

    async def pause(self, watch: Watch, reason: str, *, by_code: bool = False) -> None:
        if watch.follow.paused:
            return
        await self._change(watch, paused=reason, is_paused_by_code=by_code)
        outlook = "It keeps collecting posts, and resumes by itself when it can."
        await self._sender.tell(
            watch.user,
            watch.follow,
            f"Your follow of {quoted(watch.follow.name)} is paused. {reason} {outlook}",
        )

    async def pause_all(self, watches: Sequence[Watch], reason: str, outlook: str) -> None:
        """Each owner hears once."""
        by_owner: dict[str, list[Watch]] = {}
        for watch in watches:
            if not watch.follow.is_paused_by_owner and watch.follow.paused != reason:
                await self._change(watch, paused=reason, is_paused_by_code=False)
                by_owner.setdefault(watch.user, []).append(watch)
        for user, paused in by_owner.items():
            names = listed((quoted(watch.follow.name) for watch in paused), most=4)
            await self._sender.tell(user, paused[0].follow, f"Paused {names}. {reason} {outlook}")

    async def lift_pause(self, watch: Watch) -> None:
        await self._change(watch, paused=None, is_paused_by_code=False)

    async def end_timed_pause(self, watch: Watch) -> None:
        resumed = watch.follow.resumed(watch.follow.resumes or 0)
        names = ("paused", "is_paused_by_owner", "resumes", "since", "ran")
        await self._change(watch, **{name: getattr(resumed, name) for name in names})

    async def _change(self, watch: Watch, **values: Any) -> None:
        """Only these fields, since the owner may have changed others meanwhile. The owner's own pause stands."""
        before = watch.follow
        if replace(before, **values) == before or watch.is_ended:
            return

        def apply(account: Account) -> Account:
            current = next((one for one in account.session.follows if one.id == before.id), None)
            if current is None or (current.is_paused_by_owner, current.resumes) != (
                before.is_paused_by_owner,
                before.resumes,
            ):
                return account
            return replace(account, session=with_follows(account.session, [replace(current, **values)]))

        await self._app.accounts.update(watch.user, apply)
        if (watch.follow.is_paused_by_owner, watch.follow.resumes) == (
            before.is_paused_by_owner,
            before.resumes,
        ):
            watch.follow = replace(watch.follow, **values)
