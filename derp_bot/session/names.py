"""Adding to a user's saved names."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count as numbers

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.session.replies import Reply, Step
from derp_bot.session.state import Session, UndoEntry
from derp_bot.session.undo import with_undo
from derp_bot.text import name_key, one_line, quoted


def with_saved(
    session: Session, saved: Definition, draft: Definition | None, typed: str, reply: Reply
) -> Step:
    key = name_key(saved.name)
    previous = session.names.get(key)
    after = replace(session, draft=draft, names={**session.names, key: saved})
    after = with_undo(session, after, UndoEntry(typed, session.draft, not saved.code, key, previous))
    notes = (f"Replaced the earlier {quoted(previous.name)}. `undo` brings it back.",) if previous else ()
    return Step(after, replace(reply, notes=(*notes, *reply.notes)))


def under_a_free_name(selection: Definition, title: str, names: Mapping[str, Definition]) -> Definition:
    """An import or a copy replaces nothing: a name that is taken gets a number."""
    title = one_line(title)[: limits.NAME_CHARACTERS].strip() if name_key(title) else "imported"
    for number in numbers(1):
        name = title if number == 1 else f"{title[: limits.NAME_CHARACTERS - 6].strip()} ({number})"
        taken = names.get(name_key(name))
        if taken is None or (taken.kind, taken.lines) == (selection.kind, selection.lines):
            break
    return taken or replace(selection, name=name)
