"""A follow's posts as forum posts: their tags, and finding one again."""

from collections.abc import AsyncIterator, Sequence
from datetime import datetime

import discord

from derp_bot.query.posts import Post
from derp_bot.text import name_key

_MOST_TAGS = 5
_ARCHIVED_LOOKED_AT = 100


def usable_tags(forum: discord.ForumChannel) -> list[discord.ForumTag]:
    may_moderate = forum.permissions_for(forum.guild.me).manage_threads
    return [tag for tag in forum.available_tags if may_moderate or not tag.moderated]


def tags_for(forum: discord.ForumChannel, posts: Sequence[Post], follow_name: str) -> list[discord.ForumTag]:
    """Those named like a post's tags, its source or its follow. Where one is required and none is, the first."""
    names = {_key(name) for post in posts for name in (*post.tags, post.source)} | {_key(follow_name)}
    usable = usable_tags(forum)
    matching = [tag for tag in usable if _key(tag.name) in names]
    return matching[:_MOST_TAGS] or (usable[:1] if forum.flags.require_tag else [])


async def own_posts(forum: discord.ForumChannel, since: datetime) -> AsyncIterator[discord.Message]:
    """The first message of each forum post that the bot has made since then, newest first."""
    # Asked of Discord: the cache lacks a post whose event was lost with the connection.
    threads = [thread for thread in await forum.guild.active_threads() if thread.parent_id == forum.id]
    threads += [thread async for thread in forum.archived_threads(limit=_ARCHIVED_LOOKED_AT)]
    for thread in sorted(threads, key=lambda one: one.id, reverse=True):
        if thread.owner_id == forum.guild.me.id and discord.utils.snowflake_time(thread.id) >= since:
            async for message in thread.history(limit=1, oldest_first=True):
                yield message


def _key(name: str) -> str:
    """ "#Machine-Learning" and "machine learning" are one tag."""
    return "".join(
        filter(lambda character: character.isalnum() or character == "+", name_key(name.lstrip("#")))
    ) + "#" * name.endswith("#")
