"""(session, statement) -> (session, reply, effect). No I/O, so a statement that fails changes nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from derp_bot.language import limits
from derp_bot.language.diagnosis import diagnose
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import Parsed, ParseFailure, Parser, SourceLine
from derp_bot.query.code import Work
from derp_bot.session import follows
from derp_bot.session.effects import ChangeLibrary, Effect, EndConversation, EndFollows, EraseAccount, Fetch
from derp_bot.session.help import Guide
from derp_bot.session.place import NO_SERVER, NOWHERE, Place, ServerData
from derp_bot.session.replies import Step
from derp_bot.session.state import Session
from derp_bot.session.statements import STATEMENTS
from derp_bot.session.statements.declaration import Call, Statement
from derp_bot.session.statements.undo import undo
from derp_bot.session.topics import GENERAL_TOPICS
from derp_bot.session.transcript import Transcript
from derp_bot.session.undo import with_follow_changes

_SESSIONS_HELD = 1000


class _Setting(NamedTuple):
    """All that a line runs against."""

    session: Session
    place: Place
    server: ServerData
    work: Work


def statement_of(line: SourceLine) -> Statement | None:
    """None for a line that does not parse."""
    return STATEMENTS[line.parsed.tree.data] if isinstance(line.parsed, Parsed) else None


@dataclass(frozen=True)
class Interpreter:
    parser: Parser
    zones: Collection[str] = ("UTC",)
    missing_setup: Mapping[str, str] = field(default_factory=dict)
    """Why a module cannot read yet, by its name."""

    @cached_property
    def guide(self) -> Guide:
        topics = dict.fromkeys(statement.help for statement in STATEMENTS.values() if statement.help)
        return Guide(self.parser.vocabulary, self.missing_setup, (*topics, *GENERAL_TOPICS))

    def run(
        self,
        session: Session,
        lines: Sequence[SourceLine],
        place: Place = NOWHERE,
        server: ServerData = NO_SERVER,
    ) -> Transcript:
        """Runs the lines of one message, which share the limits on code and on output."""
        steps: list[Step] = []
        output, work = 0, _work(place)
        for line in lines:
            try:
                _check_output(output)
                step = self._execute(
                    line, _Setting(steps[-1].session if steps else session, place, server, work)
                )
            except Mistake as mistake:
                return Transcript(tuple(lines), session, tuple(steps), mistake)
            steps.append(step)
            server, output = _server_after(step.effect, server), output + step.reply.size
            if len(steps) % _SESSIONS_HELD == 0:
                _drop_old_sessions(steps)
            if isinstance(step.effect, EndConversation | EraseAccount):
                break
        return Transcript(tuple(lines), session, tuple(steps))

    def trial_call(self, parsed: Parsed, session: Session) -> Call:
        """For asking a statement about a line without running it anywhere."""
        return Call(parsed, session, NOWHERE, NO_SERVER, _work(NOWHERE), self.guide, self.zones)

    def _execute(self, line: SourceLine, setting: _Setting) -> Step:
        """Raises Mistake, whose suggestions have been tried."""
        try:
            return self._execute_standard(line, setting)
        except Mistake as mistake:
            raise self._with_tried_suggestions(mistake, line, setting) from None

    def _with_tried_suggestions(self, mistake: Mistake, line: SourceLine, setting: _Setting) -> Mistake:
        def would_run(text: str) -> bool:
            return self._would_run(self.parser.split(text, in_script=line.in_script), setting)

        if mistake.fix and would_run(mistake.fix):
            return replace(mistake, choices=(mistake.fix,))
        # After a colon, the fix is an illustration that the message needs.
        fix = mistake.fix if mistake.message.endswith(":") else None
        return replace(mistake, fix=fix, choices=tuple(filter(would_run, mistake.choices)))

    def _would_run(self, lines: Sequence[SourceLine], setting: _Setting) -> bool:
        """Statements are pure, so trying them changes nothing."""
        try:
            for line in lines:
                setting = setting._replace(session=self._execute_standard(line, setting).session)
        except Mistake:
            return False
        return True

    def _execute_standard(self, line: SourceLine, setting: _Setting) -> Step:
        """Raises Mistake."""
        session, place, server, work = setting
        parsed = line.parsed
        if parsed is None:
            limit = limits.STATEMENT_CHARACTERS
            raise Mistake(f"This statement has {len(line.text):,} characters. The limit is {limit:,}.")
        if isinstance(parsed, ParseFailure):
            raise diagnose(self.parser, parsed, session.loaded)
        statement = STATEMENTS[parsed.tree.data]
        is_asking = session.forget_asked is not None or session.unfollow_asked is not None
        if is_asking and not statement.confirms:
            session = replace(session, forget_asked=None, unfollow_asked=None)
        server.require(statement.needs)
        call = Call(parsed, session, place, server, work, self.guide, self.zones, line.in_script)
        if statement.modes and session.mode not in statement.modes.names:
            raise statement.modes.refusal(call)
        step = statement.run(call)
        if call.checker.loads:
            step = replace(step, session=replace(step.session, loaded=call.checker.loaded))
        step = follows.synced_with_names(session, step, place.now)
        if statement is undo or step.session.follows is session.follows or step.effect == EraseAccount():
            return step
        return replace(step, session=with_follow_changes(session, step.session, call.line))


def _work(place: Place) -> Work:
    return Work(datetime.fromtimestamp(place.now, UTC))


def _check_output(characters: int) -> None:
    if characters > limits.OUTPUT_CHARACTERS:
        raise Mistake(f"This script shows too much. The limit is {limits.OUTPUT_CHARACTERS:,} characters.")


def _server_after(effect: Effect | None, server: ServerData) -> ServerData:
    """The server's data as the message's later statements must see it."""
    if isinstance(effect, ChangeLibrary):
        return replace(server, library=effect.after)
    if isinstance(effect, EndFollows):
        rest = tuple(owned for owned in server.others_follows if owned not in effect.follows)
        return replace(server, others_follows=rest)
    return server


def _drop_old_sessions(steps: list[Step]) -> None:
    """Frees a long script's earlier sessions. The one before its last read stays, for when that read fails."""
    reads = [index for index, step in enumerate(steps) if isinstance(step.effect, Fetch)]
    fallback = reads[-1] - 1 if reads else None
    for index in range(len(steps) - _SESSIONS_HELD, len(steps) - 1):
        if index != fallback:
            steps[index] = replace(steps[index], session=steps[-1].session)
