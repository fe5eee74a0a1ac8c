"""Turns an order into sort keys, lowest first."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from derp_bot.query.modules import Module
from derp_bot.query.posts import Order, Post, Value
from derp_bot.text import fold

Rank = tuple[Any, ...]
UNRANKED: Rank = (2,)


@dataclass(frozen=True)
class _Reversed:
    texts: tuple[str, ...]

    def __lt__(self, other: "_Reversed") -> bool:
        return other.texts < self.texts


def rank(post: Post, order: Order, module: Module) -> Rank:
    """Where `post` stands by the order's key alone."""
    if order.computed:
        return rank_of(order.computed(post), order.descending)
    key = next((key for key in module.sort_keys if key.name == order.key), None)
    return rank_of(key.value(post) if key else post.get(order.key), order.descending)


def as_number(value: Value | None) -> float | None:
    """A number as it is, and a date in POSIX seconds."""
    if isinstance(value, datetime):
        return value.timestamp()
    return value if isinstance(value, int | float) else None


def rank_of(value: Value | None, descending: bool) -> Rank:
    if (number := as_number(value)) is not None:
        return (0, -number if descending else number) if number == number else UNRANKED
    if not value or not isinstance(value, str | tuple | list):
        return UNRANKED
    texts = (fold(value),) if isinstance(value, str) else tuple(map(fold, value))
    return (1, _Reversed(texts) if descending else texts)


def popularity(post: Post) -> float | None:
    """Votes weighed against age: ten times the votes are worth twelve and a half hours."""
    if post.date is None or post.upvotes is None:
        return None
    return math.log10(max(post.upvotes, 1)) + post.date.timestamp() / 45_000
