"""The manual's `>>>` prompt."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from derp_bot.app import App, query_of
from derp_bot.language.completion import completions
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import Parser
from derp_bot.language.statements import Read
from derp_bot.query.pages import Page
from derp_bot.session.accounts import StaleSession, with_session
from derp_bot.session.replies import Step
from derp_bot.session.state import Session
from derp_bot.session.surroundings import Surroundings
from derp_bot.storage.folder import HISTORY
from derp_bot.storage.store import StorageError
from derp_bot.terminal.browsing import browse, read_in_full
from derp_bot.terminal.history import StoredHistory
from derp_bot.terminal.runner import LOCAL_USER, forget_local_user, local_files
from derp_bot.terminal.screen import Screen


@dataclass
class _Completer(Completer):
    parser: Parser
    session: Session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        typed = document.current_line_before_cursor
        for start, text in completions(self.parser, typed, self.session):
            yield Completion(text, start - len(typed))


async def converse(app: App) -> int:
    screen = Screen(sys.stdout)
    sitting = _Sitting(app, screen)
    prompt: PromptSession[str] = PromptSession(
        history=StoredHistory(app.settings.data_dir / HISTORY, app.store.cipher)
    )
    screen.say("DERP. `help` shows what you can type, Tab completes it, and `exit` leaves.", "dim")
    try:
        while True:
            if notice := await app.accounts.take_notice(LOCAL_USER):
                screen.say(notice, "yellow")
            session = (await app.accounts.get(LOCAL_USER)).session
            try:
                typed = await prompt.prompt_async(
                    ">>> ",
                    completer=_Completer(app.interpreter.parser, session),
                    complete_while_typing=False,
                    bottom_toolbar=app.interpreter.guide.status(session).replace("`", ""),
                )
            except KeyboardInterrupt:
                continue
            with suppress(KeyboardInterrupt):
                while typed.count("```") % 2:  # Inside a fenced block.
                    typed += "\n" + await PromptSession[str]().prompt_async("... ")
            if not await sitting.run(typed):
                return 0
    except EOFError:
        return 0
    except StorageError as error:
        screen.say(str(error), "red")
        return 1


@dataclass
class _Sitting:
    app: App
    screen: Screen
    page: Page | None = None

    async def run(self, typed: str) -> bool:
        """Whether the prompt goes on."""
        lines = self.app.split(typed)
        for line in lines:
            try:
                step = await self._execute(line.text)
            except (Mistake, StorageError) as error:
                mistake = error if isinstance(error, Mistake) else Mistake(str(error))
                self.screen.mistake(mistake, line.text, line.number if len(lines) > 1 else None)
                break
            if step.ends:
                return False
        return True

    async def _execute(self, line: str) -> Step:
        app = self.app
        while True:
            before = (await app.accounts.get(LOCAL_USER)).session
            step = app.interpreter.execute(
                before, line, Surroundings(app.now().timestamp(), files=local_files(Path()))
            )
            if step.read:
                self.screen.reply(step.reply)
                await self._read(step.read, before)
            with suppress(StaleSession):
                if step.forgets:
                    await forget_local_user(app)
                elif step.session != before:
                    await app.accounts.update(
                        LOCAL_USER, partial(with_session, before=before, after=step.session)
                    )
                break
        if step.opens:
            await read_in_full(self.page, step.opens, self.screen)
        elif not step.read:
            self.screen.reply(replace(step.reply, code=step.reply.code or step.reply.script))
        return step

    async def _read(self, read: Read, session: Session) -> None:
        app, query = self.app, query_of(read, session, self.app.now())
        if not read.shows_posts:
            self.screen.reply(await self.screen.waiting(app.report(LOCAL_USER, read, session), lambda: 0))
            return
        self.page = await browse(
            await app.pages(LOCAL_USER, query),
            self.screen,
            ZoneInfo(session.zone),
            lambda page: app.accounts.note_shown(LOCAL_USER, page.shown, query.started),
        )
