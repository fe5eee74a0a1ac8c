"""All that is remembered of one user."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from derp_bot.language.definitions import Definition
from derp_bot.language.schedules import Schedule
from derp_bot.language.scope import Scope
from derp_bot.language.styles import Layout, Style
from derp_bot.query.pages import Position
from derp_bot.query.posts import NEWEST_FIRST, Order
from derp_bot.text import name_key


@dataclass(frozen=True)
class UndoEntry:
    """What `undo` goes back to."""

    statement: str
    draft: Definition | None
    restores_draft: bool = True
    name: str | None = None
    """The key of the saved name that changed, if one did."""
    saved: Definition | None = None
    imported: tuple[str, ...] = ()
    """The keys of the names that an import or a new name added."""
    follows: tuple["FollowChange", ...] = ()
    is_final: bool = False
    """Whether it changed what is someone else's, which cannot be taken back."""


class Ping(NamedTuple):
    mention: str
    """As Discord writes it."""
    name: str

    @property
    def is_a_role(self) -> bool:
        return self.mention.startswith("<@&")

    @property
    def is_a_person(self) -> bool:
        return self.mention.startswith("<@") and not self.is_a_role


@dataclass(frozen=True)
class Follow:
    name: str
    channel: int
    guild: int | None
    owner_name: str
    schedule: Schedule
    since: float
    """Posts that matched before this are not news."""
    ran: float
    """When its schedule was set. Before version 5, when it last ran by it."""
    paused: str | None = None
    trouble: str | None = None
    """What is wrong with its sources."""
    told: bool = False
    """Whether the owner has heard of the trouble."""

    key: str = ""
    """Its id, which outlasts a move or a new name. Empty in one stored before version 4."""
    ping: Ping | None = None
    size: int | None = None
    """The most posts in a digest, if the user said."""
    is_paused_by_owner: bool = False
    resumes: float | None = None
    is_paused_by_code: bool = False
    edited: float = 0
    """When its selection last changed."""
    joined: tuple[tuple[str, float], ...] = ()
    """When each source was added, by its tag, if that was after the start."""

    is_in_a_forum: bool = False
    style: Style = field(default_factory=Style)
    taken_from: "FollowId | None" = None
    """Whose it was, until its outbox has been handed over."""
    kept_selection: Definition | None = None
    kept_zone: str | None = None
    """What it goes on with, if its owner has changed that without the permission for its channel."""

    @property
    def revision(self) -> float:
        """When it was last told what to match."""
        return max(self.since, self.edited)

    @property
    def layout(self) -> Layout:
        return self.style.layout or ("list" if self.schedule.is_digest else "cards")

    def start_of(self, source: str) -> float:
        return max(self.since, dict(self.joined).get(source, 0))

    @property
    def id(self) -> str:
        return self.key or follow_key(self.channel, self.name)

    def resumed(self, now: float) -> "Follow":
        """What came during its owner's pause is skipped. What it missed through a fault is not."""
        lifted = replace(self, paused=None, is_paused_by_owner=False, is_paused_by_code=False, resumes=None)
        return replace(lifted, since=now, ran=now) if self.is_paused_by_owner else lifted


class FollowId(NamedTuple):
    owner: str
    id: str


class FollowChange(NamedTuple):
    id: str
    before: Follow | None
    """None for a follow that the statement started."""
    ended: bool = False


def follow_key(channel: int, name: str) -> str:
    return hashlib.blake2b(f"{channel} {name_key(name)}".encode(), digest_size=6).hexdigest()


class UnfollowAsked(NamedTuple):
    """An `unfollow` of several follows that waits for its `yes`."""

    at: float
    ids: tuple[str, ...]


@dataclass(frozen=True)
class LastRead:
    """What `save as` and `follow this` work on."""

    selection: Definition
    is_sorted_or_cut: bool = False
    """Whether the read had an order or a number, which a selection does not hold."""


@dataclass(frozen=True)
class Session(Scope):
    zone: str = "UTC"
    reads_cards: bool = False
    """Whether a page has a card for each post, rather than a line."""
    history: tuple[UndoEntry, ...] = ()
    follows: tuple[Follow, ...] = ()
    last_read: LastRead | None = None
    last_import: tuple[str, ...] = ()
    """The keys of the selections that `follow imported` follows."""
    forget_asked: float | None = None
    """When `forget me` was typed, if it was the last statement."""
    unfollow_asked: UnfollowAsked | None = None

    @property
    def most_names(self) -> int:
        """A follow brings a name of its own."""
        return super().most_names + len(self.follows)

    def selection_of(self, follow: Follow) -> Definition:
        return follow.kept_selection or self.names[name_key(follow.name)]

    def zone_of(self, follow: Follow) -> str:
        return follow.kept_zone or self.zone

    @property
    def mode(self) -> str:
        if self.draft is None:
            return "main"
        return "selection" if self.draft.kind == "selection" else "criteria"

    @property
    def stored_bytes(self) -> int:
        of_follows = (follow.kept_selection for follow in self.follows)
        return sum(kept.stored_bytes for kept in (*self.names.values(), self.draft, *of_follows) if kept)

    @property
    def has_unsaved_lines(self) -> bool:
        if self.draft is None or not self.draft.lines:
            return False
        saved = self.names.get(name_key(self.draft.name))
        return saved is None or saved.lines != self.draft.lines


class PostView(NamedTuple):
    """A post being read in full: its place on the page, and which part of it shows. Both count from 1."""

    post: int
    part: int = 1
    is_comments: bool = False


@dataclass(frozen=True)
class ReadQuery:
    """A read as it was asked for, with enough to run it again after a restart."""

    selection: Definition
    order: Order
    started: float
    zone: str
    ranking: Definition | None = None
    """The user's code that `order` stands for."""
    unread: bool = False
    limit: int | None = None
    as_cards: bool = False

    @property
    def as_last_read(self) -> LastRead:
        return LastRead(self.selection, is_sorted_or_cut=self.order != NEWEST_FIRST or self.limit is not None)


@dataclass(frozen=True)
class PagerState:
    """What is stored of a pager."""

    query: ReadQuery
    position: Position | None = None
    preface: str = ""
    """What the message says above the posts."""
    channel: int | None = None
    buttons: bool = False
    opened: PostView | None = None
    choices: tuple[str, ...] = ()
    """The statements that the preface offers."""

    @property
    def stored_bytes(self) -> int:
        return self.query.selection.stored_bytes + 30 * len(self.position.keys if self.position else ())


@dataclass(frozen=True)
class Account:
    session: Session = field(default_factory=Session)
    listening: Mapping[int, float] = field(default_factory=dict)
    """When the user last made a statement in each channel where they began one."""
    pagers: Mapping[int, PagerState] = field(default_factory=dict)
    """By message, oldest first."""
    expired: tuple[int, ...] = ()
    """Messages whose pagers are gone, and which do not say so yet."""
    shared_in: tuple[int, ...] = ()
    """The servers whose libraries may hold something of theirs."""
    notice: str | None = None
    """Something to tell the user with the next reply."""

    @property
    def approximate_bytes(self) -> int:
        undone = (part for entry in self.session.history for part in (entry.saved, entry.draft) if part)
        pagers = sum(pager.stored_bytes for pager in self.pagers.values())
        return self.session.stored_bytes + max((part.stored_bytes for part in undone), default=0) + pagers
