"""A follow's deliveries, as Discord messages."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import aiohttp
import discord

from derp_bot.chat.access import access_to, find_channel
from derp_bot.chat.rendering.embeds import post_embeds, posts_as_text
from derp_bot.chat.rendering.markup import escaped, prose
from derp_bot.chat.responders import REJECTED
from derp_bot.following.delivery import Parcel, Rejected, TryLater, Undeliverable
from derp_bot.following.ledger import Pending
from derp_bot.query.fingerprints import digest
from derp_bot.session.state import Follow
from derp_bot.text import count, quoted

_NO_PERMISSION = "I may no longer post in its channel."
_CLOSED_THREAD = "Its thread is archived or locked."
_PAUSES = {
    10003: "Its channel is gone.",
    10004: "Its server is gone.",
    50001: _NO_PERMISSION,
    50013: _NO_PERMISSION,
    50007: "Your DMs are closed to me.",
    50278: "We no longer share a server, so I cannot send you DMs.",
    50083: _CLOSED_THREAD,
    160005: _CLOSED_THREAD,
    40058: "Its channel takes no messages.",
    40067: "Its channel takes no messages.",
}
_CLOCK_DIFFERENCE = 120


@contextmanager
def _translating() -> Iterator[None]:
    try:
        yield
    except discord.HTTPException as error:
        if error.code in REJECTED:
            raise Rejected from None
        if error.code in _PAUSES or (error.status in (403, 404) and error.code != 10008):
            raise Undeliverable(_PAUSES.get(error.code, _NO_PERMISSION)) from None
        raise TryLater from None
    except (OSError, aiohttp.ClientError):
        raise TryLater from None


class DiscordSender:
    def __init__(self, client: discord.Client) -> None:
        self._client = client

    async def allows_adult(self, follow: Follow) -> bool:
        access = access_to(await self._channel(follow))
        if not access.can_send:
            raise Undeliverable(_NO_PERMISSION)
        return access.adult

    def receipt(self, parcel: Parcel) -> str:
        """One for the message with embeds, and one for the message without."""
        return " ".join(_receipt(*_message(parcel, can_embed=can_embed)) for can_embed in (True, False))

    async def send(self, parcel: Parcel) -> None:
        channel = await self._channel(parcel.follow)
        content, embeds = _message(parcel, can_embed=access_to(channel).can_embed)
        # Discord drops a second message with the same nonce, for a few minutes.
        nonce = digest(parcel.follow.id, parcel.follow.since) + digest(
            [post.id for post in parcel.posts], content
        )
        with _translating():
            await channel.send(content, embeds=embeds, nonce=nonce, allowed_mentions=_mentions(parcel))

    async def was_sent(self, follow: Follow, pending: Pending) -> bool:
        channel, me = await self._channel(follow), self._client.user
        since = datetime.fromtimestamp(pending.at - _CLOCK_DIFFERENCE, UTC)
        with suppress(Undeliverable), _translating():
            async for message in channel.history(after=since, limit=500):
                if (
                    message.author == me
                    and _receipt(message.content, message.embeds) in pending.receipt.split()
                ):
                    return True
        return False

    async def tell(self, user: str, follow: Follow, text: str) -> None:
        """By DM; failing that, where the follow delivers."""
        with suppress(discord.HTTPException, OSError):
            await (await self._client.create_dm(discord.Object(int(user)))).send(f"⚠️ {prose(text)}")
            return
        with suppress(discord.HTTPException, OSError):
            if follow.guild and not follow.paused:
                owner = escaped(follow.owner_name, 80)
                await self._client.get_partial_messageable(follow.channel).send(
                    f"⚠️ For {owner}: {prose(text)}"
                )

    async def _channel(self, follow: Follow) -> Any:
        with _translating():
            return await find_channel(self._client, follow.channel, follow.guild)


def _message(parcel: Parcel, *, can_embed: bool) -> tuple[str, list[discord.Embed]]:
    follow = parcel.follow
    name = f"**{escaped(follow.name, 120)}**"
    kind = "weekly" if follow.schedule.weekday is not None else "daily"
    header = f"📰 Your {kind} digest of {name}" if follow.schedule.is_digest else f"🔔 New in {name}"
    if follow.ping and parcel.is_first:
        header += f" {follow.ping.mention}"
    notes = [
        f"And {parcel.more:,} more. `read {quoted(follow.name)}` shows them." if parcel.more else "",
        f"{count(parcel.held_back, 'adult post')} held back." if parcel.held_back else "",
    ]
    content = "\n".join(
        filter(None, (header + ("" if parcel.is_first else ", continued"), prose(" ".join(notes).strip())))
    )
    return (
        (content, post_embeds(parcel.posts)) if can_embed else (posts_as_text(parcel.posts, content, ""), [])
    )


def _mentions(parcel: Parcel) -> discord.AllowedMentions:
    """The follow's own ping and no other, whatever a post may say."""
    allowed, ping = discord.AllowedMentions.none(), parcel.follow.ping
    if ping is None or not parcel.is_first:
        return allowed
    if ping.mention.startswith("<@&"):
        allowed.roles = [discord.Object(int(ping.mention.strip("<@&>")))]
    elif ping.mention.startswith("<@"):
        allowed.users = [discord.Object(int(ping.mention.strip("<@>")))]
    else:
        allowed.everyone = True
    return allowed


def _receipt(content: str, embeds: Sequence[discord.Embed]) -> str:
    """From what Discord gives back unchanged."""
    return digest(
        content.split(),
        [((embed.title or "").split(), embed.url) for embed in embeds if embed.type == "rich"],
    )
