"""Which messages are statements. In an ordinary channel, talk must be left alone."""

import re
from dataclasses import replace

import discord

from derp_bot.language import limits, statements
from derp_bot.language.checks import understand
from derp_bot.language.definitions import Definition
from derp_bot.language.diagnosis import diagnose
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import Parsed, ParseFailure, Parser
from derp_bot.session.interpreter import Interpreter
from derp_bot.session.state import Account, Session
from derp_bot.text import name_key

QUIET_SECONDS = 15 * 60


def is_from_a_person(message: discord.Message) -> bool:
    ordinary = message.type in (discord.MessageType.default, discord.MessageType.reply)
    return ordinary and not (message.author.bot or message.author.system or message.webhook_id)


def is_dedicated(channel: "discord.abc.MessageableChannel", channels: frozenset[str]) -> bool:
    """A DM, a channel in DERP_CHANNELS, or a thread of one."""
    if getattr(channel, "guild", None) is None:
        return True
    parent = channel.parent if isinstance(channel, discord.Thread) else channel
    names = {str(channel.id), str(getattr(parent, "id", "")), getattr(parent, "name", "").lower()}
    return not channels.isdisjoint(names)


def without_mention(message: discord.Message, me: int) -> str | None:
    """The message's text less its mention of the bot, or None if it has none."""
    # Discord offers the bot's own role under the same name, and people pick either.
    role = message.guild.self_role if message.guild else None
    mention = rf"(?:<@!?{me}>{f'|<@&{role.id}>' if role else ''})[,:]?"
    text, found = re.subn(mention, " ", message.content, count=1)
    return text if found else None


def is_listening(account: Account, channel: int, now: float) -> bool:
    return channel in account.listening and now - account.listening[channel] < QUIET_SECONDS


def with_listening(account: Account, channel: int, now: float, *, listen: bool) -> Account:
    others = {
        other: at
        for other, at in account.listening.items()
        if other != channel and is_listening(account, other, now)
    }
    return replace(account, listening=others | ({channel: now} if listen else {}))


def starts_with_a_verb(parser: Parser, line: str) -> bool:
    """A cheap first test, so that most talk costs no look at the user's file."""
    first = re.match("[a-z]*", name_key(line[:40].replace("\u200b", " ")))
    return first is not None and first[0] in parser.first_words


def opens_conversation(parser: Parser, line: str, session: Session) -> bool:
    """Whether a first line cannot be small talk."""
    parsed = parser.parse(line) if len(line) <= limits.STATEMENT_CHARACTERS else None
    if not isinstance(parsed, Parsed):
        return False
    # The wrong mode, or a module not yet loaded, deserves an answer rather than silence.
    scope = Session(loaded=frozenset(parser.vocabulary.modules), names=session.names)
    if parsed.tree.data == "change":
        source_less = not any(parsed.tree.find_data("sources"))
        scope = replace(scope, draft=Definition("criterion" if source_less else "selection"))
        line = (
            re.sub("remove", "add", line, count=1, flags=re.IGNORECASE)
            if parsed.tree.children[0] == "remove"
            else line
        )
    elif parsed.tree.data in ("define", "test", "evaluate"):
        return parsed.tree.data == "define"
    elif parsed.tree.data == "import_file":
        return all(name.lower().endswith(".opml") for name in parsed.scanned.strings.values())
    elif parsed.tree.data in ("read", "explain", "follow", "unfollow", "share"):
        return any(name_key(name) in session.names for name in parsed.scanned.strings.values())
    try:
        statement = understand(parser, line, scope)
    except Mistake:
        return False
    openers = (
        statements.Load,
        statements.Create,
        statements.Change,
        statements.Read,
        statements.Recall,
        statements.Edit,
    )
    return isinstance(statement, openers)


def begins_like_a_statement(interpreter: Interpreter, line: str, session: Session) -> bool:
    """True of `add posts wiht …`, but not of "add me on Steam" or "help me move this couch"."""
    parser, line = interpreter.parser, line[: limits.STATEMENT_CHARACTERS]
    if not starts_with_a_verb(parser, line):
        return False
    if line.lower().startswith(tuple(parser.vocabulary.hidden_words(session.loaded))) and not re.search(
        '["“`]', line
    ):
        return False
    result = parser.parse(line)
    if isinstance(result, ParseFailure):
        return _is_a_slip(parser, result, session)
    if result.tree.data == "confirm":
        return session.forget_asked is not None
    if result.tree.data == "help":
        try:
            interpreter.execute(session, line)
        except Mistake as mistake:
            return mistake.fix != "help"
    return True


def _is_a_slip(parser: Parser, failure: ParseFailure, session: Session) -> bool:
    words = failure.scanned.masked.split()
    understood = failure.scanned.masked[: failure.position].split()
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
