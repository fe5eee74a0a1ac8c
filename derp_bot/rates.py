"""Rate limits that all of a bot's processes keep together."""

import math
import time
from typing import Protocol


class Rates(Protocol):
    @property
    def is_shared(self) -> bool:
        """Whether other processes use them too, just now."""

    async def book(self, name: str, seconds: float, most_backlog: float = math.inf) -> float:
        """Gives how far ahead the limit was booked. If that is not past `most_backlog`, it books `seconds` more."""


class OwnRates:
    is_shared = False

    def __init__(self) -> None:
        self._booked_until: dict[str, float] = {}

    async def book(self, name: str, seconds: float, most_backlog: float = math.inf) -> float:
        now = time.monotonic()
        backlog = max(self._booked_until.get(name, now) - now, 0)
        if backlog <= most_backlog:
            self._booked_until[name] = now + backlog + seconds
        return backlog
