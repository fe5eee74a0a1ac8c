"""`derp run`: a script, from main mode with nothing loaded."""

import asyncio
import json
import sys
from collections import deque
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from derp_bot.app import App, query_of
from derp_bot.language import limits
from derp_bot.language.mistakes import Mistake
from derp_bot.language.scripts import decode_script
from derp_bot.query.display import extent, no_matches, problem_lines
from derp_bot.query.identity import KeyedPost
from derp_bot.query.pages import PAGE_SIZE, outcome_of
from derp_bot.query.posts import COMMON_FIELDS, Post
from derp_bot.session.replies import Step
from derp_bot.session.state import Account, ReadQuery, Session
from derp_bot.session.surroundings import Files, Surroundings
from derp_bot.storage.folder import HISTORY
from derp_bot.storage.store import StorageError
from derp_bot.terminal.screen import Screen
from derp_bot.text import count, quoted

LOCAL_USER = "local"
_REMEMBERED_POSTS = 5000


async def run_file(app: App, path: str, *, as_json: bool, limit: int | None) -> int:
    errors = Screen(sys.stderr)
    try:
        data = await asyncio.to_thread(_read, path)
    except OSError as error:
        errors.verbatim(f"Cannot read {path}: {error.strerror}.")
        return 2
    run = _Run(
        app, errors if as_json else Screen(sys.stdout), errors, as_json, limit, local_files(Path(path).parent)
    )
    try:
        if notice := await app.accounts.take_notice(LOCAL_USER):
            errors.say(notice, "yellow")
        return await run.script(decode_script(data))
    except (Mistake, StorageError) as error:
        errors.say(str(error), "red")
        return 1


async def forget_local_user(app: App) -> None:
    await app.accounts.erase(LOCAL_USER)
    await asyncio.to_thread((app.settings.data_dir / HISTORY).unlink, missing_ok=True)


def _read(path: str) -> bytes:
    with sys.stdin.buffer if path == "-" else Path(path).open("rb") as file:
        return file.read(limits.SCRIPT_BYTES + 1)


def local_files(folder: Path) -> Files:
    """Files to import: in the working folder, or else in `folder`."""

    def read(name: str) -> bytes:
        try:
            path = Path(name).expanduser()
            with (path if path.exists() else folder / path).open("rb") as file:
                return file.read(limits.IMPORT_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            raise Mistake(
                f"Cannot read {quoted(name)}: {getattr(error, 'strerror', 'not a file name')}."
            ) from None

    return read


def as_json_line(post: Post) -> str:
    fields = {common.name: post.get(common.name) for common in COMMON_FIELDS}
    return json.dumps(
        {"id": post.id, "source": post.source, **post.extra, **fields}, default=datetime.isoformat
    )


@dataclass(frozen=True)
class _Run:
    app: App
    screen: Screen
    errors: Screen
    as_json: bool
    limit: int | None
    files: Files
    first_page: list[Post | None] = field(default_factory=list)

    async def script(self, script: str) -> int:
        session = Session()
        for line in self.app.split(script):
            try:
                step = await self._execute(session, line.text)
                if step.forgets:
                    await forget_local_user(self.app)
                (self.errors if step.reply.script else self.screen).reply(step.reply)
                self.screen.console.file.write(step.reply.script)
                if step.opens:
                    self.screen.full_post(self.first_page, step.opens)
                if step.read:
                    if step.read.shows_posts:
                        await self._read(query_of(step.read, step.session, self.app.now()))
                    else:
                        self.screen.reply(
                            await self.app.report(LOCAL_USER, step.read, step.session, patient=True)
                        )
            except Mistake as mistake:
                self.errors.mistake(mistake, line.text, line.number)
                return 1
            if step.ends:
                break
            session = step.session
        return 0

    async def _execute(self, session: Session, line: str) -> Step:
        """Only names and the time zone are shared with the prompt, whose draft stays as it is."""
        steps: list[Step] = []

        def change(account: Account) -> Account:
            stored = account.session
            steps.append(
                self.app.interpreter.execute(
                    replace(session, names=stored.names, zone=stored.zone),
                    line,
                    Surroundings(self.app.now().timestamp(), files=self.files),
                )
            )
            after = steps[-1].session
            if steps[-1].forgets:
                return account
            # The prompt must not undo its way over a name that a script has since changed.
            history = stored.history
            if after.names is not stored.names:
                history = tuple(
                    earlier
                    for earlier in history
                    if all(
                        after.names.get(key) is stored.names.get(key)
                        for key in (earlier.name or "", *earlier.imported)
                    )
                )
            return replace(
                account, session=replace(stored, names=after.names, zone=after.zone, history=history)
            )

        await self.app.accounts.update(LOCAL_USER, change)
        return steps[-1]

    async def _read(self, query: ReadQuery) -> None:
        start = await self.app.reader(
            LOCAL_USER, query, None if query.unread else self.limit and max(2 * self.limit, 1000)
        )
        reading, shown, skipped = start(), 0, False
        skips, latest = await self.app.skips(LOCAL_USER, query), deque[KeyedPost](maxlen=_REMEMBERED_POSTS)
        self.first_page.clear()
        try:
            if self.limit is None:  # Then each post can name all of its sources.
                await self.errors.waiting(reading.fetch_all(), lambda: reading.looked_at)
            while shown != self.limit and (found := await reading.next()):
                if skips(found):
                    skipped = True
                    continue
                shown += 1
                latest.append(found)
                self.first_page.extend([found.post] if shown <= PAGE_SIZE else [])
                if self.as_json:
                    print(as_json_line(reading.with_sources(found)))
                else:
                    self.screen.post(shown, reading.with_sources(found), ZoneInfo(query.zone))
        finally:
            await reading.close()
        sys.stdout.flush()
        await self.app.accounts.note_shown(LOCAL_USER, latest, query.started)
        summary = replace(outcome_of(reading), skipped=skipped)
        if reading.failed:
            raise Mistake("\n".join(problem_lines(summary)))
        for problem in problem_lines(summary):
            self.errors.say(problem, "yellow")
        self.screen.say(
            " · ".join([count(shown, "post"), *extent(summary)]) if shown else no_matches(summary), "dim"
        )
