"""The history that `undo` walks back through."""

from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.session.state import Follow, FollowChange, Session, UndoEntry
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


def with_follow_changes(before: Session, after: Session, statement: str) -> Session:
    """Records what a statement did to follows, in the same step as whatever else it changed."""
    changes = _follow_changes(before, after)
    if not changes:
        return after
    has_entry = bool(after.history) and not (before.history and after.history[-1] is before.history[-1])
    if not has_entry:
        after = with_undo(before, after, UndoEntry(statement, before.draft, restores_draft=False))
    return replace(after, history=(*after.history[:-1], replace(after.history[-1], follows=changes)))


def _follow_changes(before: Session, after: Session) -> tuple[FollowChange, ...]:
    earlier, later = ({follow.id: follow for follow in one.follows} for one in (before, after))
    return tuple(
        FollowChange(id, earlier.get(id), ended=id not in later)
        for id in earlier | later
        if _as_set_up(earlier.get(id)) != _as_set_up(later.get(id))
    )


def _as_set_up(follow: Follow | None) -> Follow | None:
    """Without what the bot keeps track of by itself."""
    return follow and replace(
        follow,
        since=0,
        ran=0,
        trouble=None,
        told=False,
        key="",
        edited=0,
        joined=(),
        kept_selection=None,
        kept_zone=None,
        taken_from=None,
    )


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
