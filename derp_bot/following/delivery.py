"""Sends a follow's news so that each post arrives once, whenever the process may stop."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from derp_bot.following.ledger import Ledger, Marked, Pending
from derp_bot.query.pages import PAGE_SIZE
from derp_bot.query.posts import MOST_UPVOTES, NEWEST_FIRST, Post
from derp_bot.query.ranking import rank_of
from derp_bot.session.records import Records
from derp_bot.session.state import Follow

log = logging.getLogger(__name__)

MOST_POSTS = 10


class Undeliverable(Exception):
    """The follow must pause. The message says why."""


class Rejected(Exception):
    """This message will never be taken."""


class TryLater(Exception):
    """It may or may not have been sent."""


@dataclass(frozen=True)
class Parcel:
    follow: Follow
    posts: Sequence[Post]
    more: int = 0
    held_back: int = 0
    is_first: bool = True


class Courier(Protocol):
    async def allows_adult(self, follow: Follow) -> bool: ...

    def receipt(self, parcel: Parcel) -> str:
        """Something by which its message can be found again."""

    async def send(self, parcel: Parcel) -> None: ...

    async def was_sent(self, follow: Follow, pending: Pending) -> bool:
        """False if that cannot be told, since a repeat is better than a loss."""

    async def tell(self, user: str, follow: Follow, text: str) -> None:
        """A word to the owner, if they can be reached."""


@dataclass(frozen=True)
class Delivery:
    ledgers: Records[Ledger]
    key: str
    courier: Courier
    follow: Follow
    now: float

    async def settled_ledger(self) -> Ledger:
        """The ledger, once the fate of an interrupted message is known."""
        ledger = await self.ledgers.get(self.key)
        if ledger.pending is None:
            return ledger
        was_sent = await self.courier.was_sent(self.follow, ledger.pending)
        return await self._record(ledger.pending.marks if was_sent else ())

    async def deliver(self, news: list[Marked], room: int) -> list[Marked]:
        """Sends the best `room` of `news`, sums up the rest, and gives those that were shown."""
        adult = await self.courier.allows_adult(self.follow)
        allowed = [marked for marked in news if adult or not marked.found.post.nsfw]
        keys = (
            (MOST_UPVOTES.key, NEWEST_FIRST.key)
            if self.follow.schedule.is_digest or len(allowed) > room
            else (NEWEST_FIRST.key,)
        )
        shown = sorted(
            allowed, key=lambda marked: [rank_of(marked.found.post.get(key), True) for key in keys]
        )[:room]
        if not self.follow.schedule.is_digest:  # A channel reads downwards.
            shown.sort(key=lambda marked: rank_of(marked.found.post.date, False))
        rest = [marked for marked in news if marked not in shown]
        if not shown:
            await self._record(_marks(rest))
        for start in range(0, len(shown), PAGE_SIZE):
            part = shown[start : start + PAGE_SIZE]
            parcel = Parcel(self.follow, [marked.found.post for marked in part], is_first=not start)
            if start + PAGE_SIZE < len(shown):
                await self._send(parcel, part, [])
            else:
                await self._send(
                    replace(parcel, more=len(allowed) - len(shown), held_back=len(news) - len(allowed)),
                    part,
                    rest,
                )
        return shown

    async def _send(self, parcel: Parcel, posts: list[Marked], summed_up: list[Marked]) -> None:
        marks = _marks([*posts, *summed_up])
        pending = Pending(self.courier.receipt(parcel), self.now, marks)
        await self.ledgers.update(self.key, lambda ledger: replace(ledger, pending=pending), optimistic=True)
        try:
            await self.courier.send(parcel)
        except Rejected:
            log.warning(
                "Discord would not take a delivery of %d posts to channel %s", len(posts), self.follow.channel
            )
            for one in posts if len(posts) > 1 else ():  # Only the post that it objects to is skipped.
                await self._send(Parcel(self.follow, [one.found.post]), [one], [])
        await self._record(marks)

    async def _record(self, marks: Sequence[str]) -> Ledger:
        return await self.ledgers.update(
            self.key,
            lambda ledger: replace(ledger.with_marks(marks, self.now), pending=None),
            optimistic=True,
        )


def _marks(posts: list[Marked]) -> list[str]:
    return [mark for marked in posts for mark in marked.marks.all]
