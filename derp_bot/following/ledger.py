"""What one follow has delivered, and which posts are therefore news."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from derp_bot.query.filters import Filter
from derp_bot.query.fingerprints import Fingerprints, Seen, digest, with_seen
from derp_bot.query.identity import KeyedPost
from derp_bot.query.matching import select
from derp_bot.query.modules import Source
from derp_bot.session.state import Follow
from derp_bot.storage.store import Tables

_HOUR = 3600
LOOK_BACK_SECONDS = 48 * _HOUR
_LONGEST_CATCH_UP = 14 * 24 * _HOUR
_MOST_MARKS = 200_000


class Marked(NamedTuple):
    found: KeyedPost
    marks: Fingerprints


@dataclass(frozen=True)
class Pending:
    """A message that was about to be sent. If this outlives the sending, the channel tells how that went."""

    receipt: str
    at: float
    marks: Sequence[str]


@dataclass(frozen=True)
class Ledger:
    seen: Seen = field(default_factory=dict)
    primed: Mapping[str, float] = field(default_factory=dict)
    """For each source, the follow's `since` when that source's old posts were set aside."""
    checked: float = 0
    """To within half a day."""
    pending: Pending | None = None

    def with_marks(self, marks: Sequence[str], now: float) -> "Ledger":
        return replace(self, seen=with_seen(self.seen, marks, now, _MOST_MARKS))


def ledger_tables(ledger: Ledger) -> Tables:
    return {"ledger": [vars(ledger) | {"pending": ledger.pending and asdict(ledger.pending)}]}


def ledger_from(tables: Tables) -> Ledger:
    if "ledger" not in tables:
        return Ledger()
    [stored] = tables["ledger"]
    pending = Pending(**stored["pending"]) if stored["pending"] else None
    return Ledger(dict(stored["seen"]), dict(stored["primed"]), float(stored["checked"]), pending)


def look_back(follow: Follow) -> float:
    """A post has 48 hours to come to match, however seldom the follow runs."""
    period = follow.schedule.minutes * 60
    return LOOK_BACK_SECONDS + (period if period > _HOUR else 0)


def sift(
    ledger: Ledger,
    follow: Follow,
    polled: Mapping[Source, tuple[Filter, Sequence[Marked]]],
    now: float,
    *,
    starting: bool = False,
) -> tuple[Ledger, list[Marked]]:
    """The posts to deliver, and the ledger with those noted that never will be.

    A post that does not match yet is left unmarked, so that it is news when it does.
    """
    # After downtime, what was missed is still counted.
    horizon = max(min(now - look_back(follow), ledger.checked or now), now - _LONGEST_CATCH_UP)
    primed, settled, news = dict(ledger.primed), set[str](), list[Marked]()
    announced: set[str] = set()
    for source, (filter, posts) in polled.items():
        tag = digest(source.module, source.phrase, source.argument)
        matching = set(map(id, select(filter, [marked.found.post for marked in posts])))
        for marked in posts:
            post = marked.found.post
            date = post.date.timestamp() if post.date else None
            if marked.marks.are_in(ledger.seen) or (date is not None and date < horizon):
                settled.update(marked.marks.all)
            elif id(post) not in matching or marked.marks.are_in(announced):
                continue
            elif primed.get(tag) == follow.since or (
                not starting and _came_since(date, follow, now, tag in primed)
            ):
                news.append(marked)
                announced.update(marked.marks.all)
            else:
                settled.update(marked.marks.all)
        primed[tag] = follow.since
    checked = now if now - ledger.checked > 12 * _HOUR and not news else ledger.checked
    return replace(ledger.with_marks(sorted(settled - announced), now), primed=primed, checked=checked), news


def _came_since(date: float | None, follow: Follow, now: float, was_primed: bool) -> bool:
    """For a source that is new to the follow, or whose filter has changed."""
    return was_primed if date is None else follow.since < date <= now + _HOUR
