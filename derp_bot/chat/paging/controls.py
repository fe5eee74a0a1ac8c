"""The pager's controls, as reactions, buttons and a menu."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import discord

from derp_bot.chat.components import Button, Menu, chosen_in, custom_id_of
from derp_bot.chat.rendering.markup import plain
from derp_bot.chat.requests import FAILURES, retrying
from derp_bot.query.display import heading
from derp_bot.query.posts import Post

MOVES: dict[str, Callable[[int], float]] = {
    "⏮️": lambda page: 1,
    "◀️": lambda page: page - 1,
    "▶️": lambda page: page + 1,
    "⏭️": lambda page: math.inf,
}
CLOSE, RETURN, COMMENTS = "⏹️", "↩️", "💬"
NUMBERS = tuple(f"{digit}\ufe0f\u20e3" for digit in range(1, 6))
REACTIONS = (*MOVES, CLOSE)
"""The bot adds these. The others count too, if the reader adds them."""
_ALL = (*REACTIONS, *NUMBERS, RETURN, COMMENTS)
_BUTTON = "derp:"
_MENU = "derp-open"
_LABEL = 100
FOLLOW = "derp-follow"


def control_of(emoji: str | None) -> str | None:
    """Events spell an emoji with or without its variation selector."""
    bare = (emoji or "").replace("\ufe0f", "")
    return next((control for control in _ALL if control.replace("\ufe0f", "") == bare), None)


def control_pressed(interaction: discord.Interaction) -> str | None:
    """None for a button or a menu that is not a pager's."""
    custom_id = custom_id_of(interaction)
    if custom_id == _MENU:
        return dict(zip("12345", NUMBERS, strict=True)).get(chosen_in(interaction))
    return control_of(custom_id.removeprefix(_BUTTON)) if custom_id.startswith(_BUTTON) else None


def arrow_buttons() -> list[Button]:
    return [discord.ui.Button(emoji=control, custom_id=_BUTTON + control, row=0) for control in REACTIONS]


def post_menu(posts: Sequence[Post | None]) -> list[Menu]:
    options = [
        discord.SelectOption(label=plain(f"{number}. {heading(post)}", _LABEL), value=str(number))
        for number, post in enumerate(posts, 1)
        if post
    ]
    return (
        [discord.ui.Select(custom_id=_MENU, placeholder="Open a post", options=options, row=1)]
        if options
        else []
    )


def labelled_button(control: str, label: str) -> Button:
    return discord.ui.Button(label=label, emoji=control, custom_id=_BUTTON + control, row=2)


def follow_button() -> Button:
    return discord.ui.Button(label="Follow", emoji="🔔", custom_id=FOLLOW, row=2)


async def add_reactions(message: discord.PartialMessage) -> bool:
    """Whether Discord took them."""
    try:
        for control in REACTIONS:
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
    for control in REACTIONS:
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
