"""Who a message is from, and whether it is addressed to the bot."""

import re

import discord

from derp_bot.text import echoed


def is_from_a_person(message: discord.Message) -> bool:
    ordinary = message.type in (discord.MessageType.default, discord.MessageType.reply)
    return ordinary and not (message.author.bot or message.author.system or message.webhook_id)


def is_dedicated(channel: "discord.abc.MessageableChannel", channels: frozenset[str]) -> bool:
    """A DM, a channel in DERP_CHANNELS, or a thread of one."""
    if getattr(channel, "guild", None) is None:
        return True
    parent = channel.parent if isinstance(channel, discord.Thread) else channel
    names = {str(channel.id), str(getattr(parent, "id", "")), getattr(parent, "name", "").lower()}
    return not channels.isdisjoint(names)


def without_mention(message: discord.Message, me: int) -> str | None:
    """The message's text less its mention of the bot, or None if it has none."""
    # Discord offers the bot's own role under the same name, and people pick either.
    role = message.guild.self_role if message.guild else None
    mention = rf"(?:<@!?{me}>{f'|<@&{role.id}>' if role else ''})[,:]?"
    text, found = re.subn(mention, " ", message.content, count=1)
    return text if found else None


def mention_in(guild: discord.Guild | None) -> str:
    """The bot's mention as people type it there."""
    return f"@{echoed(guild.me.display_name) if guild and guild.me else 'DERP'}"
