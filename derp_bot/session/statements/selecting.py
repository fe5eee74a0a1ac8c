"""Which follows a statement is about: by name, by number, by source, or all."""

from collections.abc import Iterable, Set

from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import span_of
from derp_bot.language.qualifiers import branches, number_in, tokens
from derp_bot.language.sources import sources
from derp_bot.language.unparsing import sources_text
from derp_bot.query.modules import Source
from derp_bot.query.streams import describe
from derp_bot.session.follow_list import follow_lines
from derp_bot.session.state import Follow, Session
from derp_bot.session.statements.declaration import Call
from derp_bot.text import closest, count, listed, literal, name_key, quoted

_MOST_CHOICES = 5


def typed_name(call: Call) -> str | None:
    token = tokens(call.parts["which"]).get("STRING") if "which" in call.parts else None
    return token and call.parsed.string(token)


def selected(call: Call, form: str, eligible: Iterable[Follow] | None = None) -> list[Follow]:
    """Never empty. `form` is the statement with `{}` for the follow, to offer choices by. Raises Mistake.

    With no follow named, it is the only one that is `eligible`.
    """
    session = call.session
    if (name := typed_name(call)) is not None:
        return _by_name(call, name, form)
    if not session.follows:
        raise Mistake("You follow nothing yet. `help follow` shows how to start.")
    if "which" not in call.parts:
        return [only_one(call, list(eligible or ()) or list(session.follows), form)]
    found = tokens(call.parts["which"])
    if "ALL" in found:
        return list(session.follows)
    if "DIGITS" not in found:
        return _by_source(call, form)
    if (number := number_in(found)) not in range(1, len(session.follows) + 1):
        have = count(len(session.follows), "follow")
        raise Mistake(f"You have {have}. `list follows` numbers them.", span_of(found["DIGITS"]))
    return [session.follows[int(number) - 1]]


def only_one(call: Call, follows: list[Follow], form: str) -> Follow:
    """Raises Mistake, to ask which, if there are several."""
    if len(follows) == 1:
        return follows[0]
    if len(follows) > _MOST_CHOICES:
        message = f"Which one? `list follows` numbers them, as in `{form.format(2)}`."
        raise Mistake(message, choices=("list follows",), is_question=True)
    names = [reference(call.session, follow) for follow in follows]
    numbered = [follow for follow, name in zip(follows, names, strict=True) if name.isdigit()]
    message = "\n".join(["Which one?", *follow_lines(call.session, numbered, call.place, call.server)])
    raise Mistake(message, choices=tuple(map(form.format, names)), is_question=True)


def reference(session: Session, follow: Follow) -> str:
    """Its name, which stays right when numbers shift; or its number, if others have that name."""
    namesakes = [other for other in session.follows if name_key(other.name) == name_key(follow.name)]
    return literal(follow.name) if len(namesakes) == 1 else str(session.follows.index(follow) + 1)


def _by_name(call: Call, name: str, form: str) -> list[Follow]:
    """The follow of that name in this channel; else those anywhere."""
    place, follows = call.place, call.session.follows
    named = [follow for follow in follows if name_key(follow.name) == name_key(name)]
    if not named:
        near = closest(name, (follow.name for follow in follows))
        lacks_permission = form.startswith("unfollow") and place.guild and not place.manages_channel
        advice = " Ending someone else's takes Manage Channels." if lacks_permission else ""
        span = span_of(tokens(call.parts["which"])["STRING"])
        raise Mistake(f"You do not follow {quoted(name)}.{advice}", span, near and form.format(literal(near)))
    return [follow for follow in named if follow.channel == place.channel] or named


def _by_source(call: Call, form: str) -> list[Follow]:
    """The follows that have no source but those named. One that has others too is asked about."""
    call.checker.may_load = True
    parts = [part for part, _ in sources(call.checker, branches(call.parts["which"])[0])]
    named = {source for part in parts for source in (part.reach if isinstance(part, Definition) else [part])}
    reaches = {follow: call.session.selection_of(follow).reach for follow in call.session.follows}
    if all(named.isdisjoint(reach) for reach in reaches.values()):
        named |= _same_service(named, {source for reach in reaches.values() for source in reach})
    if whole := [follow for follow, reach in reaches.items() if reach <= named]:
        _note_mixes(
            call, [follow for follow, reach in reaches.items() if reach & named and follow not in whole]
        )
        return whole
    mixes = [follow for follow, reach in reaches.items() if reach & named]
    what = listed(
        sorted(describe(part) if isinstance(part, Source) else quoted(part.name) for part in parts), "or"
    )
    if not mixes:
        raise Mistake(f"None of your follows is of {what}.", choices=("list follows",))
    mix = mixes[0]
    choices = [form.format(reference(call.session, mix))]
    if form.startswith("unfollow"):
        name, dropped = literal(mix.name), sources_text(sorted(reaches[mix] & named, key=describe))
        choices.insert(0, f"edit {name}\nremove posts from {dropped}\nsave as {name}\nstop")
    raise Mistake(
        f"You follow {what} together with other sources, in {quoted(mix.name)}.", choices=tuple(choices)
    )


def _same_service(named: Set[Source], followed: Set[Source]) -> set[Source]:
    """Someone who follows all of a site's stories may well call that by the name of its front page."""
    modules = {source.module for source in named if not source.argument}
    return {
        source
        for source in followed
        if source.module in modules and not source.argument and _is_wider(source, named)
    }


def _is_wider(source: Source, named: Set[Source]) -> bool:
    return any(other.phrase in source.phrase for other in named)


def _note_mixes(call: Call, mixes: list[Follow]) -> None:
    if mixes:
        names = listed(dict.fromkeys(quoted(follow.name) for follow in mixes), most=4)
        call.checker.notes.append(f"That source is also part of {names}, which I left alone.")
