"""The statements that change the draft or the saved names, and `undo`, which takes them back."""

from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.language.statements import Change
from derp_bot.session.replies import Reply, Step
from derp_bot.session.state import Session, UndoEntry
from derp_bot.text import count, echoed, name_key, quoted

UNDO_STEPS = 20
_UNDO_BYTES = 2 * 1024 * 1024


def listing(definition: Definition) -> str:
    return "\n".join(line.text for line in definition.lines)


def open_draft(session: Session, draft: Definition, typed: str) -> Step:
    text = (
        f"Editing the {draft.kind} {quoted(draft.name)}:" if draft.lines else f"Started a new {draft.kind}."
    )
    reply = Reply(text, listing(draft), notes=_left_behind(session))
    return Step(_with_draft(session, draft, typed), reply)


def add_line(session: Session, change: Change, typed: str) -> Step:
    assert session.draft is not None
    draft = replace(session.draft, lines=(*session.draft.lines, change.line))
    sources = f" and {count(len(draft.reach), 'source')}" if draft.reach else ""
    text = f"{'Added' if change.line.adds else 'Removed'}. "
    text += f"The {draft.kind} has {count(len(draft.lines), 'line')}{sources}."
    return Step(_with_draft(session, draft, typed), Reply(text, notes=change.notes))


def empty_draft(session: Session, typed: str) -> Step:
    assert session.draft is not None
    if not session.draft.lines:
        return Step(session, Reply("The draft is already empty."))
    reply = Reply("Emptied the draft. `undo` brings its lines back.")
    return Step(_with_draft(session, replace(session.draft, lines=()), typed), reply)


def leave_draft(session: Session, typed: str) -> Step:
    reply = Reply(f"Left {session.mode} mode.", notes=_left_behind(session))
    return Step(_with_draft(session, None, typed) if reply.notes else replace(session, draft=None), reply)


def save(session: Session, name: str, typed: str) -> Step:
    assert session.draft is not None
    saved = replace(session.draft, name=name)
    return _keep(session, saved, saved, typed, Reply(f"Saved the {saved.kind} {quoted(name)}."))


def define(session: Session, saved: Definition, notes: tuple[str, ...], typed: str) -> Step:
    return _keep(
        session,
        saved,
        session.draft,
        typed,
        Reply(f"Defined the {saved.kind} {quoted(saved.name)}.", notes=notes),
    )


def _keep(session: Session, saved: Definition, draft: Definition | None, typed: str, reply: Reply) -> Step:
    key = name_key(saved.name)
    previous = session.names.get(key)
    after = replace(session, draft=draft, names={**session.names, key: saved})
    after = with_undo(session, after, UndoEntry(typed, session.draft, not saved.code, key, previous))
    notes = (f"Replaced the earlier {quoted(previous.name)}. `undo` brings it back.",) if previous else ()
    return Step(after, replace(reply, notes=(*notes, *reply.notes)))


def clear(session: Session, saved: Definition, typed: str) -> Step:
    key = name_key(saved.name)
    after = replace(session, names={other: kept for other, kept in session.names.items() if other != key})
    after = with_undo(session, after, UndoEntry(typed, session.draft, False, key, saved))
    return Step(after, Reply(f"Cleared the {saved.kind} {quoted(saved.name)}. `undo` brings it back."))


def undo(session: Session) -> Step:
    if not session.history:
        raise Mistake("There is nothing to undo.")
    entry = session.history[-1]
    names = {key: saved for key, saved in session.names.items() if key not in entry.imported}
    text = f"Took back `{entry.statement}`."
    if entry.name and entry.saved:
        names[entry.name] = entry.saved
        text += f" {quoted(entry.saved.name)} is as it was."
    elif entry.name:
        names.pop(entry.name, None)
    draft = entry.draft if entry.restores_draft else session.draft
    if draft and entry.restores_draft:
        text += f" The draft has {count(len(draft.lines), 'line')}."
    return Step(replace(session, names=names, draft=draft, history=session.history[:-1]), Reply(text))


def _left_behind(session: Session) -> tuple[str, ...]:
    return ("The draft had unsaved lines. `undo` brings them back.",) if session.has_unsaved_lines else ()


def _with_draft(session: Session, draft: Definition | None, typed: str) -> Session:
    return with_undo(session, replace(session, draft=draft), UndoEntry(typed, session.draft))


def with_undo(before: Session, after: Session, entry: UndoEntry) -> Session:
    if after.stored_bytes > limits.STORED_BYTES and after.stored_bytes > before.stored_bytes:
        limit = limits.STORED_BYTES // 1024**2
        raise Mistake(
            f"That would take you past the limit of {limit} MiB stored. First `clear` a large name."
        )
    label = echoed(entry.statement, 80)
    history = (*before.history, replace(entry, statement=label))[-UNDO_STEPS:]
    return replace(after, history=_affordable(history, after.draft))


def _affordable(history: tuple[UndoEntry, ...], later: Definition | None) -> tuple[UndoEntry, ...]:
    """Forgets the oldest steps when large ones pile up. The last step always stays."""
    size = 0
    for steps, entry in enumerate(reversed(history)):
        draft = entry.draft
        # Lines that the next draft begins with are stored only once.
        is_continued = draft and later and later.lines[:1] == draft.lines[:1]
        if draft and not is_continued:
            size += draft.stored_bytes
        size += entry.saved.stored_bytes if entry.saved else 0
        if steps and size > _UNDO_BYTES:
            return history[-steps:]
        later = draft
    return history
