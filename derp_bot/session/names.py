"""Adding to a user's saved names."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count as numbers

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.vocabulary import Vocabulary
from derp_bot.query.modules import Source
from derp_bot.session.replies import Reply, Step
from derp_bot.session.state import Session, UndoEntry
from derp_bot.session.undo import with_undo
from derp_bot.text import name_key, one_line, quoted, shorten
from derp_bot.web.addresses import redacted

_LABEL = 30


def with_saved(
    session: Session, saved: Definition, typed: str, reply: Reply, *, is_draft: bool = False
) -> Step:
    """With `is_draft`, the draft takes the name too, and `undo` opens it again."""
    key = name_key(saved.name)
    previous = session.names.get(key)
    after = replace(session, draft=saved if is_draft else session.draft, names={**session.names, key: saved})
    after = with_undo(session, after, UndoEntry(typed, session.draft, is_draft, key, previous))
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


def short_name(selection: Definition, vocabulary: Vocabulary) -> str:
    """A name for a selection that was given none, such as "rust on hacker news". It holds no secret of an address."""
    line = selection.lines[0]
    labels = list(dict.fromkeys(_label(part, vocabulary) for part in line.sources))
    name = " + ".join(labels) if len(labels) <= 2 else f"{labels[0]} + {len(labels) - 1} more"
    checks = (check for group in line.condition for check in group)
    terms = next((check.value for check in checks if check.test == "words" and not check.negated), None)
    return f"{shorten(terms[0], _LABEL)} on {name}" if isinstance(terms, tuple) else name


def _label(part: Source | Definition, vocabulary: Vocabulary) -> str:
    if isinstance(part, Definition):
        return shorten(part.name, _LABEL)
    word = vocabulary.sources.get(part.phrase)
    own = word.meaning.label(part.argument) if word and word.meaning.label else None
    return shorten(own or redacted(part.argument, host_only=True).removeprefix("www.") or part.phrase, _LABEL)
