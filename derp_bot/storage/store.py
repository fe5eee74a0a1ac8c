"""What the session layer needs of a database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

T = TypeVar("T")
Tables = Mapping[str, Sequence[Mapping[str, Any]]]

VERSION = 6
"""Of the stored format. Every document carries the one that it was written in."""
NO_REVISION = ""
NOTICE = "notice"
"""The table in which a store leaves word for the user, as after recovering from damage."""


class StorageError(Exception):
    """The message is for the user, and holds no path."""


class Conflict(Exception):
    """Someone else saved since these documents were loaded."""


@dataclass(frozen=True)
class Stored(Generic[T]):
    value: T
    revision: str


class Store(Protocol):
    """Documents by key. A user's id is the key of their account, and starts the keys of all else that is theirs."""

    async def load(self, key: str, read: Callable[[Tables], T], known: str | None = None) -> Stored[T] | None:
        """What `read` makes of the documents, of which a new key has none. None if still at revision `known`."""

    async def save(self, key: str, tables: Tables, replacing: str) -> str:
        """Replaces all of a key's documents, durably, and gives the new revision. Raises Conflict."""

    async def erase(self, key: str) -> None:
        """Removes every trace of `key`, and of the keys that start with it and a hyphen."""

    async def close(self) -> None:
        """Waits for writes under way."""
