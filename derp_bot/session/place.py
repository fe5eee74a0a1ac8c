"""Where, when and by whom a statement is made. The front end knows; the interpreter is told."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.session.state import Follow
from derp_bot.text import quoted

Files = Callable[[str], bytes]
"""Gives a file's bytes by name, or raises Mistake."""


def no_files(name: str) -> bytes:
    raise Mistake(f"Attach {quoted(name)} to a message, and I will import it.")


@dataclass(frozen=True)
class Shared:
    owner: str
    owner_name: str
    definition: Definition


Library = Mapping[str, Shared]
"""What a server's members share, by `name_key`."""


class OwnedFollow(NamedTuple):
    owner: str
    follow: Follow


@dataclass(frozen=True)
class Place:
    now: float = 0
    user: str = ""
    user_name: str = ""
    files: Files = no_files
    channel: int | None = None
    guild: int | None = None
    adult: bool = True
    """Whether adult posts may show."""
    obstacle: str | None = "Follows are delivered in Discord. Set one up there."
    """Why posts cannot be delivered here, if they cannot."""
    manages_channel: bool = False
    moderates: bool = False


@dataclass(frozen=True)
class ServerData:
    """What the members of a server hold in common, as far as the statements need it."""

    library: Library = field(default_factory=dict)
    others_follows: tuple[OwnedFollow, ...] = ()
    """Other users' follows in this channel, if the user manages it."""


NOWHERE = Place()
NO_SERVER = ServerData()
