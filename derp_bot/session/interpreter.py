"""(session, statement) -> (session, reply). No I/O, so a statement that fails changes nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import assert_never

from derp_bot.language import limits, statements
from derp_bot.language.checks import understand
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import Parsed, Parser
from derp_bot.language.scripts import ScriptLine
from derp_bot.query.code import Work
from derp_bot.session import editing, follows, library, own_data
from derp_bot.session.help import Guide
from derp_bot.session.importing import import_file
from derp_bot.session.replies import Reply, Section, Step, Transcript
from derp_bot.session.state import Session
from derp_bot.session.surroundings import NOWHERE, Surroundings
from derp_bot.text import count, listed, quoted

_SIMPLE = ("load", "unload", "create", "stop", "change", "save", "clear", "undo", "read", "read_posts")


@dataclass(frozen=True)
class Interpreter:
    parser: Parser
    zones: Collection[str] = ("UTC",)
    missing_setup: Mapping[str, str] = field(default_factory=dict)
    """Why a module cannot read yet, by its name."""

    @property
    def guide(self) -> Guide:
        return Guide(self.parser.vocabulary, self.missing_setup)

    def is_simple(self, line: str) -> bool:
        """Whether it is sure to run quickly: it needs no search for a correction, and reads no file or code."""
        parsed = self.parser.parse(line)
        return isinstance(parsed, Parsed) and parsed.tree.data in _SIMPLE

    def run(self, session: Session, lines: Sequence[ScriptLine], here: Surroundings = NOWHERE) -> Transcript:
        steps: list[Step] = []
        output, here = 0, replace(here, work=_work(here))
        for line in lines:
            try:
                if output > limits.OUTPUT_CHARACTERS:
                    raise Mistake(
                        f"This script shows too much. The limit is {limits.OUTPUT_CHARACTERS:,} characters."
                    )
                steps.append(self.execute(steps[-1].session if steps else session, line.text, here))
            except Mistake as mistake:
                return Transcript(tuple(lines), session, tuple(steps), mistake)
            here, output = steps[-1].here or here, output + steps[-1].reply.size
            if len(steps) % 1000 == 0:
                _drop_old_sessions(steps)
            if steps[-1].ends:
                break
        return Transcript(tuple(lines), session, tuple(steps))

    def execute(self, session: Session, line: str, here: Surroundings = NOWHERE) -> Step:
        """Raises Mistake."""
        statement = understand(self.parser, line, session, self.zones, here.work or _work(here))
        if session.forget_asked is not None and not isinstance(statement, statements.Forget):
            session = replace(session, forget_asked=None)
        return follows.synced_with_names(session, self._perform(session, statement, line, here), here.now)

    def _perform(
        self, session: Session, statement: statements.Statement, line: str, here: Surroundings
    ) -> Step:
        match statement:
            case statements.Load(module):
                return self._load(session, module)
            case statements.Unload(module):
                reply = Reply(f"Unloaded {quoted(module)}. What you saved with it still reads.")
                return Step(replace(session, loaded=session.loaded - {module}), reply)
            case statements.Create(kind):
                return editing.open_draft(session, Definition(kind), line)
            case statements.Edit(saved):
                return editing.open_draft(session, saved, line)
            case statements.Change():
                return editing.add_line(session, statement, line)
            case statements.Save(name):
                return editing.save(session, name, line)
            case statements.Clear(cleared):
                return (
                    editing.clear(session, cleared, line) if cleared else editing.empty_draft(session, line)
                )
            case statements.Undo():
                return editing.undo(session)
            case statements.Stop() if session.draft:
                return editing.leave_draft(session, line)
            case statements.Stop():
                return Step(session, Reply("Stopped. What you saved is kept."), ends=True)
            case statements.Recall(definition):
                return Step(session, _recall(definition, is_draft=definition is session.draft))
            case statements.Read():
                after = replace(session, loaded=session.loaded.union(statement.loads))
                return Step(after, Reply(notes=statement.notes), read=statement)
            case statements.Help(topic):
                return Step(session, self.guide.help(session, topic))
            case statements.ListNames():
                return Step(session, _overview(session, here))
            case statements.SetTimeZone(zone):
                return Step(replace(session, zone=zone), Reply(f"Your time zone is now {zone}."))
            case statements.Import(file):
                return import_file(session, self.parser.vocabulary, file, here.files, line)
            case statements.StartFollow(selection, schedule):
                return follows.start(session, selection, schedule, here)
            case statements.Unfollow(name):
                return follows.end(session, name, here)
            case statements.Share(saved):
                return library.share(session, saved, here)
            case statements.Unshare(name):
                return library.unshare(session, name, here)
            case statements.Copy(name, new_name):
                return library.copy(session, name, new_name, here, line)
            case statements.ListShared():
                return Step(session, library.overview(here))
            case statements.Export():
                return Step(session, own_data.export(session, self.parser.vocabulary))
            case statements.Forget(confirmed):
                return own_data.forget(session, here.now, confirmed=confirmed)
            case statements.Define(definition, notes):
                return editing.define(session, definition, notes, line)
            case statements.Tried(result):
                return Step(session, Reply(code=result))
            case statements.Open(number):
                return Step(session, Reply(), opens=number)
            case _:
                assert_never(statement)

    def _load(self, session: Session, name: str) -> Step:
        text = f"{quoted(name)} is already loaded." if name in session.loaded else f"Loaded {quoted(name)}."
        if sources := self.guide.sources_of(name):
            text += f" You can read from {listed(sources, 'or')}."
        if self.parser.vocabulary.modules[name].code_types:
            text += f" `help {name}` shows how to use it."
        notes = (self.missing_setup[name],) if name in self.missing_setup else ()
        return Step(replace(session, loaded=session.loaded | {name}), Reply(text, notes=notes))


def _work(here: Surroundings) -> Work:
    return Work(datetime.fromtimestamp(here.now, UTC))


def _drop_old_sessions(steps: list[Step]) -> None:
    """Frees a long script's earlier sessions, but for those that its last reads start from or fall back to."""
    reads = [index for index, step in enumerate(steps) if step.read and step.read.shows_posts][-1:]
    reads += [index for index, step in enumerate(steps) if step.read or step.opens][-1:]
    needed = {len(steps) - 1, *reads, *(index - 1 for index in reads)}
    for index in range(len(steps) - 1000, len(steps)):
        if index not in needed:
            steps[index] = replace(steps[index], session=steps[-1].session)


def _recall(definition: Definition, *, is_draft: bool) -> Reply:
    if not definition.lines:
        return Reply("The draft is empty.")
    title = (
        f"Your {definition.kind} so far:" if is_draft else f"The {definition.kind} {quoted(definition.name)}:"
    )
    return Reply(title, editing.listing(definition))


def _overview(session: Session, here: Surroundings) -> Reply:
    sections = []
    titles = {"selection": "Selections", "criterion": "Criteria"}
    titles |= {saved.kind: f"{saved.kind.capitalize()}s" for saved in session.names.values() if saved.code}
    for kind, title in titles.items():
        saved = [saved for _, saved in sorted(session.names.items()) if saved.kind == kind]
        if lines := tuple(
            quoted(one.name) + ("" if one.code else f", {count(len(one.lines), 'line')}") for one in saved
        ):
            sections.append(Section(title, lines))
    facts = (
        f"Mode: {session.mode}",
        f"Loaded: {listed(sorted(session.loaded), most=100) or 'no modules'}",
        f"Time zone: {session.zone}",
    )
    return Reply(
        "" if sections else "You have not saved anything yet.",
        sections=(*sections, *follows.overview(session, here), Section("Session", facts)),
    )
