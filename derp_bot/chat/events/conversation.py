"""Hands a user's statements to the runner, and sends its outcome as one reply."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import discord

from derp_bot.chat.delivery.messages import with_preview
from derp_bot.chat.events.rate_limit import RateLimit, Verdict
from derp_bot.chat.front_end import DiscordFrontEnd
from derp_bot.chat.paging.controls import view_of
from derp_bot.chat.paging.pagers import Pagers
from derp_bot.chat.paging.store import LivePager
from derp_bot.chat.rendering.replies import mistake_text, transcript_text
from derp_bot.chat.responders import Responder, TextFile, text_file
from derp_bot.chat.suggestions import suggestion_buttons
from derp_bot.faults import report_fault
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import SourceLine
from derp_bot.runner import Message, Runner
from derp_bot.session.keeping import ChatSession
from derp_bot.session.place import Files, Place, no_files
from derp_bot.session.transcript import Transcript
from derp_bot.storage.store import StorageError
from derp_bot.web.addresses import without_secrets

_FAULT = "⚠️ Something went wrong on my side. The details are in the bot's log."


_CANNOT_POST = "I cannot post here unasked. Follow in a DM with me, or in a channel where I am a member."
_SHORT_REPLY = 10_000


@dataclass(frozen=True)
class Input:
    """What a message or a slash command holds."""

    lines: list[SourceLine]
    files: Files = no_files
    listens: bool = False
    """Whether the user's next messages in this channel may be statements too."""
    prefix: str | None = None
    """What a sentence must start with to be heard here: a mention of the bot, or its command."""


class Conversations:
    def __init__(self, client: discord.Client, runner: Runner, pagers: Pagers) -> None:
        self._client = client
        self._app = runner.app
        self._pagers = pagers
        self._runner = runner
        self._next_in_line = asyncio.Lock()
        self._rate_limit = RateLimit(self._app.settings.rate_limit)

    async def converse(
        self,
        responder: Responder,
        fetch: Callable[[], Awaitable[Input]],
        is_for_me: Callable[[], Awaitable[bool]] | None = None,
    ) -> None:
        """Takes the user's lock at once, so that statements run in the order in which they came."""
        if not is_for_me and not await self.admits(responder):
            return
        pager = None
        async with self._app.accounts.lock(responder.user_key):
            if is_for_me and not (await self._quietly(is_for_me) and await self.admits(responder)):
                return
            await self._wait_in_line()
            try:
                pager = await self._respond(responder, await fetch())
            except (Mistake, StorageError) as error:
                await responder.show(mistake_text(Mistake(str(error))))
            except Exception:
                report_fault("A statement failed", self._app.settings.values)
                await responder.show(_FAULT)
        with suppress(discord.HTTPException, StorageError):
            if pager:
                await self._pagers.add_controls(responder, pager)

    async def admits(self, responder: Responder) -> bool:
        verdict = self._rate_limit.admit(responder.user.id)
        if verdict == Verdict.WARN or (verdict == Verdict.IGNORE and responder.is_awaited):
            limit = self._rate_limit.per_minute
            await responder.show(
                f"⚠️ That is past the limit of {limit} messages a minute, so it did not run. Wait a moment."
            )
        return verdict == Verdict.ALLOW

    async def _wait_in_line(self) -> None:
        """One message starts in each turn of the event loop, so that a burst cannot hold up heartbeats and timers."""
        async with self._next_in_line:
            await asyncio.sleep(0)

    async def _quietly(self, is_for_me: Callable[[], Awaitable[bool]]) -> bool:
        """What may be small talk gets no error in reply."""
        with suppress(Mistake, StorageError):
            return await is_for_me()
        return False

    async def _respond(self, responder: Responder, given: Input) -> LivePager | None:
        """Gives the pager, if one was posted that needs its reactions."""
        message = Message(given.lines, self._place(responder, given), ChatSession(), given.listens)
        outcome = await self._runner.run(message, DiscordFrontEnd(self._client, responder, self._pagers))
        transcript, file = await self._handed_over(responder, outcome.transcript)
        pager, guide = outcome.view, self._app.interpreter.guide
        has_page = bool(pager and pager.page.posts)
        status = "" if transcript.ends else guide.status(transcript.session, has_page=has_page)
        hears_statements = given.listens and self._app.settings.message_content
        if status and given.prefix and not hears_statements:
            status += f" · start with `{given.prefix}`"
        # A long script's reply takes a while to write.
        wording = partial(transcript_text, transcript, status, hide_secrets=responder.access.is_public)
        is_short = 100 * len(given.lines) + sum(reply.size for reply in transcript.replies) < _SHORT_REPLY
        text = wording() if is_short else await asyncio.to_thread(wording)
        text += f"\n⚠️ {outcome.notice}" if outcome.notice else ""
        offers = suggestion_buttons(transcript.choices, responder.user.id)
        if pager:
            return pager if await self._pagers.post(responder, pager, text, file, offers) else None
        text, embeds = with_preview(text, transcript.replies, can_embed=responder.access.can_embed)
        await responder.show(text, embeds, view_of(offers), file)
        return None

    def _place(self, responder: Responder, given: Input) -> Place:
        allowed = responder.permissions
        return Place(
            now=self._app.now().timestamp(),
            user=responder.user_key,
            user_name=responder.user.name,
            files=given.files,
            prefix=given.prefix,
            channel=responder.channel,
            guild=responder.guild,
            adult=responder.access.adult,
            obstacle=None if responder.access.can_send else _CANNOT_POST,
            manages_channel=allowed.manage_channels,
            moderates=allowed.manage_messages or allowed.manage_channels or allowed.manage_guild,
            shortest_poll=self._app.settings.shortest_poll,
            most_follows=self._app.settings.most_follows,
        )

    async def _handed_over(
        self, responder: Responder, transcript: Transcript
    ) -> tuple[Transcript, TextFile | None]:
        """An export goes with the reply, unless others could see a secret in it there, or it cannot be attached."""
        files = [TextFile(reply.script, reply.file_name) for reply in transcript.replies if reply.script]
        if not files:
            return transcript, None
        file, plain_text = files[-1], files[-1].text.replace("&amp;", "&")
        would_leak = responder.access.is_public and without_secrets(plain_text) != plain_text
        if responder.access.can_attach and not would_leak:
            return transcript, file
        try:
            await responder.user.send("Here is your export.", file=text_file(*file))
        except discord.HTTPException:
            return transcript.with_notes(
                ["I could not send it to you. Ask in a DM, or privately with `/derp`."]
            ), None
        return transcript.with_notes(["It is in your DMs."]), None
