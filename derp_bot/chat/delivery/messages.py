"""A follow's deliveries, as Discord messages."""

from collections.abc import Sequence
from typing import NamedTuple

import discord

from derp_bot.chat.rendering.embeds import post_embeds, posts_as_text
from derp_bot.chat.rendering.lists import list_embeds, list_lines
from derp_bot.chat.rendering.markup import escaped
from derp_bot.following.sending import Outgoing
from derp_bot.query.hashes import short_hash
from derp_bot.text import count


class Drawn(NamedTuple):
    content: str
    embeds: list[discord.Embed]


def draw(message: Outgoing, *, can_embed: bool) -> Drawn:
    content = "\n".join(filter(None, (_heading(message), _summary(message))))
    if message.look == "cards":
        return (
            Drawn(content, post_embeds(message.posts))
            if can_embed
            else Drawn(posts_as_text(message.posts, content, ""), [])
        )
    lines = list_lines(message.posts, can_embed=can_embed)
    return Drawn(content, list_embeds(lines)) if can_embed else Drawn("\n".join([content, *lines]), [])


def mentions(message: Outgoing) -> discord.AllowedMentions:
    """The follow's own ping and no other, whatever a post may say."""
    allowed, ping = discord.AllowedMentions.none(), message.follow.ping
    if ping is None or not message.is_first:
        return allowed
    if ping.is_a_role:
        allowed.roles = [discord.Object(int(ping.mention.strip("<@&>")))]
    elif ping.is_a_person:
        allowed.users = [discord.Object(int(ping.mention.strip("<@>")))]
    else:
        allowed.everyone = True
    return allowed


def receipt_of(content: str, embeds: Sequence[discord.Embed]) -> str:
    """From what Discord gives back unchanged. A list has no titles, so there its text counts."""
    rich = (embed for embed in embeds if embed.type == "rich")
    return short_hash(
        content.split(), [((embed.title or embed.description or "").split(), embed.url) for embed in rich]
    )


def _heading(message: Outgoing) -> str:
    follow = message.follow
    name = f"**{escaped(follow.name, 120)}**"
    if message.look == "digest":
        heading = f"📰 Your {'daily' if follow.schedule.weekday is None else 'weekly'} digest of {name}"
    else:
        heading = f"🔔 New in {name}"
    if not message.is_first:
        return f"{heading}, continued"
    return f"{heading} {follow.ping.mention}" if follow.ping else heading


def _summary(message: Outgoing) -> str:
    total = message.more + message.dropped
    if message.look == "count":
        more = f"{total:,} posts came at once, which is too many to send."
    else:
        more = f"And {total:,} more." if total else ""
    kept = f"I kept {message.more:,} of them." if message.dropped else ""
    held_back = f"{count(message.held_back, 'adult post')} held back." if message.held_back else ""
    return " ".join(filter(None, (more, kept, held_back)))
