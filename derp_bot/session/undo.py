"""The history that `undo` walks back through."""

from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.session.state import Session, UndoEntry
from derp_bot.text import echoed

UNDO_STEPS = 20
_UNDO_BYTES = 2 * 1024 * 1024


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
