"""Statements that have passed every check of the language."""

from dataclasses import dataclass

from derp_bot.language.definitions import Definition, Line
from derp_bot.language.schedules import Schedule
from derp_bot.query.posts import Order


@dataclass(frozen=True)
class Load:
    module: str


@dataclass(frozen=True)
class Unload:
    module: str


@dataclass(frozen=True)
class Create:
    kind: str


@dataclass(frozen=True)
class Stop:
    pass


@dataclass(frozen=True)
class Change:
    line: Line
    notes: tuple[str, ...]
    """How words that could mean several things were taken."""


@dataclass(frozen=True)
class Save:
    name: str


@dataclass(frozen=True)
class Recall:
    definition: Definition


@dataclass(frozen=True)
class Clear:
    saved: Definition | None
    """None empties the draft."""


@dataclass(frozen=True)
class Read:
    selection: Definition
    order: Order
    loads: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    explains: bool = False
    """Whether to tell how the read went, instead of showing its posts."""
    unread: bool = False
    ranking: Definition | None = None
    summary: Definition | None = None
    """Code to evaluate over the posts, instead of showing them."""

    @property
    def shows_posts(self) -> bool:
        return not (self.explains or self.summary)


@dataclass(frozen=True)
class Help:
    topic: str


@dataclass(frozen=True)
class ListNames:
    pass


@dataclass(frozen=True)
class Edit:
    saved: Definition


@dataclass(frozen=True)
class Undo:
    pass


@dataclass(frozen=True)
class SetTimeZone:
    zone: str


@dataclass(frozen=True)
class Import:
    file: str


@dataclass(frozen=True)
class StartFollow:
    selection: Definition
    schedule: Schedule


@dataclass(frozen=True)
class Unfollow:
    name: str


@dataclass(frozen=True)
class Share:
    saved: Definition


@dataclass(frozen=True)
class Unshare:
    name: str


@dataclass(frozen=True)
class Copy:
    name: str
    new_name: str | None


@dataclass(frozen=True)
class ListShared:
    pass


@dataclass(frozen=True)
class Export:
    pass


@dataclass(frozen=True)
class Forget:
    confirmed: bool


@dataclass(frozen=True)
class Open:
    number: int


@dataclass(frozen=True)
class Define:
    definition: Definition
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Tried:
    """`test`, or `evaluate` with no posts. They change nothing, so checker them has run them."""

    result: str


Statement = (
    Load | Unload | Create | Stop | Change | Save | Recall | Clear | Read | Help | ListNames | Edit | Undo
    | SetTimeZone | Import | StartFollow | Unfollow | Share | Unshare | Copy | ListShared | Export | Forget | Open
    | Define | Tried
)  # fmt: skip
