"""From statements to their one reply: run them, save, then answer."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import discord

from derp_bot.app import App, query_of
from derp_bot.chat.commons import Commons
from derp_bot.chat.events import routing
from derp_bot.chat.events.rate_limit import RateLimit, Verdict
from derp_bot.chat.paging.pagers import Pagers, at_post
from derp_bot.chat.paging.store import LivePager, pruned
from derp_bot.chat.rendering.replies import mistake_text, transcript_text
from derp_bot.chat.responders import Responder, text_file
from derp_bot.faults import report_fault
from derp_bot.language.mistakes import Mistake
from derp_bot.language.scripts import ScriptLine
from derp_bot.query.display import problem_lines, progress
from derp_bot.query.progress import with_progress
from derp_bot.session.accounts import StaleSession, with_session
from derp_bot.session.replies import Step, Transcript
from derp_bot.session.state import Account
from derp_bot.session.surroundings import Files, Surroundings, no_files
from derp_bot.storage.store import StorageError
from derp_bot.web.addresses import without_secrets

_FAULT = "⚠️ Something went wrong on my side. The details are in the bot's log."


@dataclass(frozen=True)
class Said:
    lines: list[ScriptLine]
    files: Files = no_files
    listens: bool = False
    """Whether the user's next messages in this channel may be statements too."""


class Conversations:
    def __init__(self, app: App, pagers: Pagers, commons: Commons) -> None:
        self._app = app
        self._pagers = pagers
        self._commons = commons
        self._rate_limit = RateLimit(app.settings.rate_limit)

    async def converse(
        self,
        responder: Responder,
        fetch: Callable[[], Awaitable[Said]],
        is_for_me: Callable[[], Awaitable[bool]] | None = None,
    ) -> None:
        """Takes the user's lock at once, so that statements run in the order in which they came."""
        if not is_for_me and not await self.admits(responder):
            return
        pager = None
        async with self._app.accounts.lock(responder.user_key):
            if is_for_me and not (await self._quietly(is_for_me) and await self.admits(responder)):
                return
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

    async def _quietly(self, is_for_me: Callable[[], Awaitable[bool]]) -> bool:
        """What may be small talk gets no error in reply."""
        with suppress(Mistake, StorageError):
            return await is_for_me()
        return False

    async def _respond(self, responder: Responder, said: Said) -> LivePager | None:
        """Gives the pager, if one was posted that needs its reactions."""
        user, scheduler = responder.user_key, self._commons.scheduler
        notice = None
        while True:
            account = await self._app.accounts.last_known(user)
            here = await self._commons.surroundings(responder, said.lines, said.files)
            transcript, pager = await self._read(
                responder, await self._app.run(account.session, said.lines, here)
            )
            if transcript.steps and transcript.steps[-1].forgets:
                await self._forget(user)
                break
            await scheduler.before_saving(user, transcript.before, transcript.session)
            with suppress(StaleSession):
                notice = await self._save(responder, said, transcript, here)
                troubles = await scheduler.after_saving(user, transcript.before, transcript.session)
                transcript = transcript.with_notes([f"Just now, {trouble}" for trouble in troubles])
                break
        transcript, script = await self._handed_over(responder, transcript)
        status = (
            ""
            if transcript.ends
            else self._app.interpreter.guide.status(
                transcript.session, has_page=bool(pager and pager.page.posts)
            )
        )
        # A long script's reply takes a while to write.
        wording = partial(transcript_text, transcript, status, hide_secrets=responder.access.is_public)
        is_short = sum(100 + step.reply.size for step in transcript.steps) < 10_000
        text = wording() if is_short else await asyncio.to_thread(wording)
        text += f"\n⚠️ {notice}" if notice else ""
        if pager:
            return pager if await self._pagers.post(responder, pager, text, script) else None
        await responder.show(text, script=script)
        return None

    async def _read(
        self, responder: Responder, transcript: Transcript
    ) -> tuple[Transcript, LivePager | None]:
        """Carries out the last statement that needs posts. If it fails, the transcript ends there."""
        needing = [index for index, step in enumerate(transcript.steps) if step.read or step.opens]
        if not needing:
            return transcript, None
        index, step = needing[-1], transcript.steps[needing[-1]]
        earlier = [one for one in transcript.steps[:index] if one.read and one.read.shows_posts]
        try:
            if step.opens and earlier:
                return transcript, at_post(await self._open(responder, earlier[-1]), step.opens)
            if step.opens:
                return transcript, await self._pagers.open_post(responder, step.opens)
            if step.read and not step.read.shows_posts:
                work = self._app.report(
                    responder.user_key, step.read, step.session, adult=responder.access.adult
                )
                return transcript.with_reply(
                    index, await with_progress(work, lambda: responder.show(progress(0)))
                ), None
            return transcript, await self._open(responder, step)
        except Mistake as mistake:
            return replace(transcript, steps=transcript.steps[:index], mistake=mistake), None

    async def _open(self, responder: Responder, step: Step) -> LivePager:
        assert step.read is not None
        pager = await self._pagers.open(responder, query_of(step.read, step.session, self._app.now()))
        if pager.page.failed:
            raise Mistake("\n".join(problem_lines(pager.page)))
        return pager

    async def _save(
        self, responder: Responder, said: Said, transcript: Transcript, here: Surroundings
    ) -> str | None:
        """Gives any word that was left for the user."""
        notices = []
        after = next((step.here for step in reversed(transcript.steps) if step.here), here)
        shares = [after.guild] if after.guild and after.library is not here.library else []

        def change(account: Account) -> Account:
            notices.append(account.notice)
            account = pruned(with_session(account, transcript.before, transcript.session), here.now)
            account = replace(
                account, notice=None, shared_in=tuple(dict.fromkeys([*account.shared_in, *shares]))
            )
            if said.listens or transcript.ends:
                return routing.with_listening(
                    account, responder.channel, here.now, listen=not transcript.ends
                )
            return account

        await self._app.accounts.update(responder.user_key, change, optimistic=True)
        await self._commons.apply(here, after)
        return notices[-1]

    async def _forget(self, user: str) -> None:
        account = await self._app.accounts.get(user)
        for message in account.pagers:
            await self._pagers.store.release(message)
        await self._commons.forget(user, account)

    async def _handed_over(self, responder: Responder, transcript: Transcript) -> tuple[Transcript, str]:
        """An export goes with the reply, unless others could see it there or it cannot be attached."""
        script = next((step.reply.script for step in reversed(transcript.steps) if step.reply.script), "")
        if not script or (
            responder.access.can_attach
            and not (responder.access.is_public and without_secrets(script) != script)
        ):
            return transcript, script
        try:
            await responder.user.send("Here is your export.", file=text_file(script, "export.derp"))
        except discord.HTTPException:
            return transcript.with_notes(
                ["I could not send it to you. Ask in a DM, or privately with `/derp`."]
            ), ""
        return transcript.with_notes(["It is in your DMs."]), ""
