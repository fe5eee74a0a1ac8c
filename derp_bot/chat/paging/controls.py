"""The pager's controls, as reactions or as buttons."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import discord

from derp_bot.chat.components import Button
from derp_bot.chat.requests import FAILURES, retrying

MOVES: dict[str, Callable[[int], float]] = {
    "⏮️": lambda page: 1,
    "◀️": lambda page: page - 1,
    "▶️": lambda page: page + 1,
    "⏭️": lambda page: math.inf,
}
CLOSE, RETURN = "⏹️", "↩️"
NUMBERS = tuple(f"{digit}\ufe0f\u20e3" for digit in range(1, 6))
_ALL = (*MOVES, CLOSE, *NUMBERS, RETURN)
_BUTTON = "derp:"
FOLLOW = "derp-follow"


def control_of(emoji: str | None) -> str | None:
    """Events spell an emoji with or without its variation selector."""
    bare = (emoji or "").replace("\ufe0f", "")
    return next((control for control in _ALL if control.replace("\ufe0f", "") == bare), None)


def control_of_button(custom_id: str) -> str | None:
    return control_of(custom_id.removeprefix(_BUTTON)) if custom_id.startswith(_BUTTON) else None


def controls_for(posts: int, *, is_open: bool) -> tuple[str, ...]:
    return (*MOVES, CLOSE, *((RETURN,) if is_open else NUMBERS[:posts]))


def follow_button() -> Button:
    return discord.ui.Button(label="Follow", emoji="🔔", custom_id=FOLLOW)


def buttons(controls: tuple[str, ...]) -> list[Button]:
    return [discord.ui.Button(emoji=control, custom_id=_BUTTON + control) for control in controls]


async def add_reactions(message: discord.PartialMessage, controls: tuple[str, ...]) -> bool:
    """Whether Discord took them."""
    try:
        for control in controls:
            await retrying(partial(message.add_reaction, control))
    except FAILURES:
        return False
    return True


async def clear_reactions(
    message: discord.PartialMessage, me: discord.abc.Snowflake, *, everyones: bool
) -> None:
    with suppress(*FAILURES):
        if everyones:
            await message.clear_reactions()
            return
    for control in _ALL:
        try:
            await message.remove_reaction(control, me)
        except discord.NotFound:
            continue
        except FAILURES:
            return


async def take_off(message: discord.PartialMessage, event: discord.RawReactionActionEvent) -> bool:
    try:
        await message.remove_reaction(event.emoji, discord.Object(event.user_id))
    except FAILURES as error:
        return isinstance(error, discord.NotFound)
    return True
