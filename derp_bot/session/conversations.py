"""In an ordinary channel: which lines are statements rather than talk, and where a user is in conversation."""

import re
from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.diagnosis import diagnose
from derp_bot.language.parser import Parsed, ParseFailure, Parser, SourceLine
from derp_bot.session.interpreter import Interpreter
from derp_bot.session.state import Account, Session
from derp_bot.session.statements import STATEMENTS
from derp_bot.text import name_key

QUIET_SECONDS = 15 * 60


def is_listening(account: Account, channel: int, now: float) -> bool:
    return channel in account.listening and now - account.listening[channel] < QUIET_SECONDS


def with_listening(account: Account, channel: int, now: float, *, listen: bool) -> Account:
    others = {
        other: at
        for other, at in account.listening.items()
        if other != channel and is_listening(account, other, now)
    }
    return replace(account, listening=others | ({channel: now} if listen else {}))


def could_be_a_statement(line: SourceLine) -> bool:
    """A cheap first test, so that most talk costs no parse and no look at the user's file."""
    first = re.match("[a-z]*", name_key(line.text[:40].replace("\u200b", " ")))
    return first is not None and first[0] in line.parser.first_words


def opens_conversation(interpreter: Interpreter, line: SourceLine, session: Session) -> bool:
    """Whether a first line cannot be small talk."""
    if not isinstance(line.parsed, Parsed):
        return False
    statement = STATEMENTS[line.parsed.tree.data]
    return statement.opens(statement, interpreter.trial_call(line.parsed, session))


def continues_conversation(interpreter: Interpreter, line: SourceLine, session: Session) -> bool:
    """True of `add posts wiht …`, but not of "add me on Steam" or "help me move this couch"."""
    if not could_be_a_statement(line):
        return False
    parser = interpreter.parser
    parsed = line.parsed or parser.parse(line.text[: limits.STATEMENT_CHARACTERS])
    if isinstance(parsed, ParseFailure):
        return _is_a_slip(parser, parsed, session)
    statement = STATEMENTS[parsed.tree.data]
    return statement.continues(statement, interpreter.trial_call(parsed, session))


def _is_a_slip(parser: Parser, failure: ParseFailure, session: Session) -> bool:
    words = failure.scanned.masked.split()
    understood = failure.scanned.masked[: failure.position].split()
    starts_with_hidden_word = failure.scanned.masked.startswith(
        tuple(parser.vocabulary.hidden_words(session.loaded))
    )
    if starts_with_hidden_word and not re.search('["“`]', failure.scanned.line):
        return False
    if words[:1] in (["yes"], ["yes,"], ["yes!"], ["confirm"]):
        return False
    if len(words) == 1 or failure.scanned.unclosed is not None or failure.scanned.strings:
        return True
    if len([word for word in understood if word not in ("a", "an", "the", "new")]) > 1:
        return True
    fix = diagnose(parser, failure, session.loaded).fix
    if fix is None or "\n" in fix:
        return False
    # Any words parse once they are in quotes, so those must be a name that exists.
    known = session.names.keys() | parser.vocabulary.modules.keys()
    return all(name_key(text) in known for text in parser.scan(fix).strings.values())
