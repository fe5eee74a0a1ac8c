"""`undo`."""

from dataclasses import replace

from derp_bot.language.mistakes import Mistake
from derp_bot.session.follows import with_follows, without_follows
from derp_bot.session.replies import Reply, Step
from derp_bot.session.standing import may_change
from derp_bot.session.state import Follow, FollowChange, Session, UndoEntry
from derp_bot.session.statements.declaration import Call, statement
from derp_bot.session.topics import Topic
from derp_bot.text import count, name_key, quoted

_HELP = Topic(
    ("undo",),
    "Takes back the last change to the draft, to saved names or to follows, up to 20 in a row.",
    ("undo",),
)


@statement("undo", help=_HELP, is_quick=True)
def undo(call: Call) -> Step:
    if not call.session.history:
        raise Mistake("There is nothing to undo.")
    *older, entry = call.session.history
    session = replace(call.session, history=tuple(older))
    if entry.is_final:
        text = f"I cannot take back `{entry.statement}`, since that follow was someone else's."
        return Step(session, Reply(text))
    session, notes = _with_earlier_follows(call, _with_earlier_names(session, entry), entry)
    text = f"Took back `{entry.statement}`."
    if entry.saved:
        text += f" {quoted(entry.saved.name)} is as it was."
    if entry.restores_draft:
        session = replace(session, draft=entry.draft)
        text += f" The draft has {count(len(entry.draft.lines), 'line')}." if entry.draft else ""
    return Step(session, Reply(text, notes=notes))


def _with_earlier_names(session: Session, entry: UndoEntry) -> Session:
    names = {key: saved for key, saved in session.names.items() if key not in entry.imported}
    if entry.name and entry.saved:
        names[entry.name] = entry.saved
    elif entry.name:
        names.pop(entry.name, None)
    return replace(session, names=names)


def _with_earlier_follows(call: Call, session: Session, entry: UndoEntry) -> tuple[Session, tuple[str, ...]]:
    session, notes = without_follows(session, {one.id for one in entry.follows if one.before is None}), []
    for change in entry.follows:
        follow = _restored(session, change, call.place.now)
        if follow is None:
            continue
        if change.ended and not (follow.kept_selection or name_key(follow.name) in session.names):
            continue
        if change.ended and len(session.follows) >= call.place.most_follows:
            notes.append(f"{quoted(follow.name)} stays ended, since you are at the limit of follows.")
        elif may_change(follow, call.place, call.server):
            session = with_follows(session, [follow])
            notes += [f"You follow {quoted(follow.name)} again, from now on."] if change.ended else []
        else:
            notes.append(
                f"The follow of {quoted(follow.name)} is not put back: you no longer have the permission."
            )
    return session, tuple(notes)


def _restored(session: Session, change: FollowChange, now: float) -> Follow | None:
    """None if there is none to put back, as when a manager has ended it since."""
    current = next((follow for follow in session.follows if follow.id == change.id), None)
    if change.before and current:
        return replace(
            change.before,
            key=current.key,
            since=current.since,
            ran=current.ran,
            edited=current.edited,
            joined=current.joined,
            kept_selection=current.kept_selection,
            kept_zone=current.kept_zone,
            taken_from=current.taken_from,
        )
    return (
        replace(change.before, since=now, ran=now, taken_from=None)
        if change.before and change.ended
        else None
    )
