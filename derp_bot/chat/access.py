"""What the bot may do in a channel."""

from dataclasses import dataclass, replace
from typing import Any

import discord


@dataclass(frozen=True)
class ChannelAccess:
    can_send: bool = True
    can_embed: bool = True
    can_attach: bool = True
    can_quote: bool = False
    can_react: bool = True
    can_remove_reactions: bool = False
    adult: bool = False
    is_public: bool = False


async def find_channel(client: discord.Client, channel: int, guild: int | None) -> Any:
    if guild is None:
        return client.get_partial_messageable(channel)
    # An archived thread is not cached, and is not gone.
    return client.get_channel(channel) or await client.fetch_channel(channel)


def access_to(channel: Any) -> ChannelAccess:
    """Asked afresh each time: permissions and age restriction change."""
    guild = getattr(channel, "guild", None)
    if guild is None or isinstance(channel, discord.PartialMessageable):
        return ChannelAccess(is_public=guild is not None)
    try:
        allowed = channel.permissions_for(guild.me)
    except (discord.ClientException, AttributeError):  # The thread's parent, or the server, is not cached.
        return ChannelAccess(is_public=True)
    return ChannelAccess(
        can_send=allowed.send_messages_in_threads
        if isinstance(channel, discord.Thread)
        else allowed.send_messages,
        can_embed=allowed.embed_links,
        can_attach=allowed.attach_files,
        can_quote=allowed.read_message_history,
        can_react=allowed.add_reactions and allowed.read_message_history,
        can_remove_reactions=allowed.manage_messages,
        adult=channel.is_nsfw(),
        is_public=True,
    )


def access_of_interaction(interaction: discord.Interaction, *, private: bool) -> ChannelAccess:
    """An interaction can always be answered. `can_send` tells whether the bot could also speak there unasked."""
    client = interaction.client
    if interaction.guild_id is None:
        at_home = bool(interaction.context.dm_channel)
        return ChannelAccess(
            can_send=at_home, can_react=at_home and not private, is_public=not (at_home or private)
        )
    if client.get_guild(interaction.guild_id) is None:  # Installed by the user, not the server.
        adult = bool(getattr(interaction.channel, "nsfw", False))
        return ChannelAccess(can_send=False, can_react=False, adult=adult, is_public=not private)
    access = access_to(client.get_channel(interaction.channel_id or 0) or interaction.channel)
    return replace(
        access,
        can_embed=True,
        can_attach=True,
        can_react=access.can_react and not private,
        is_public=not private,
    )
