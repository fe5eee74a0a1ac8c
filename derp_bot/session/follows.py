"""Keeps follows in line with their selections."""

from collections.abc import Container, Iterable
from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.session.place import Place
from derp_bot.session.replies import Step
from derp_bot.session.state import Follow, Session
from derp_bot.text import count, name_key, quoted


def follow_in(session: Session, channel: int, name: str) -> Follow | None:
    there = (follow for follow in session.follows if follow.channel == channel)
    return next((follow for follow in there if name_key(follow.name) == name_key(name)), None)


def with_follows(session: Session, changed: Iterable[Follow]) -> Session:
    """Each takes the place of the follow with its id, so that the numbers in `list follows` stay."""
    by_id = {follow.id: follow for follow in (*session.follows, *changed)}
    return replace(session, follows=tuple(by_id.values()))


def without_follows(session: Session, ids: Container[str]) -> Session:
    return replace(session, follows=tuple(follow for follow in session.follows if follow.id not in ids))


def synced_with_names(before: Session, step: Step, now: float) -> Step:
    """Follows go with their selection: changed when it is, and ended when it is gone."""
    after = step.session
    if after.names is before.names or not after.follows:
        return step
    follows, notes = [], {}
    for follow in after.follows:
        key = name_key(follow.name)
        saved = after.names.get(key)
        if saved is None or saved.kind != "selection":
            notes[key] = f"That ends your follows of {quoted(follow.name)}."
        elif key in before.names and saved.lines != before.names[key].lines:
            notes[key] = f"Your follows of {quoted(saved.name)} now use this version."
            follows.append(_edited(follow, before.names[key], saved, now))
        else:
            follows.append(follow)
    reply = replace(step.reply, notes=(*step.reply.notes, *notes.values()))
    return replace(step, session=replace(after, follows=tuple(follows)), reply=reply)


def _edited(follow: Follow, before: Definition, after: Definition, now: float) -> Follow:
    """A source that it had already misses nothing. One that is added starts now."""
    earlier = dict(follow.joined)
    joined = {
        source.tag: earlier.get(source.tag, 0) if source in before.reach else now for source in after.reach
    }
    later = tuple(sorted((tag, at) for tag, at in joined.items() if at))
    mended = replace(follow, paused=None, is_paused_by_code=False) if follow.is_paused_by_code else follow
    return replace(mended, edited=max(now, follow.revision + 1e-3), joined=later, trouble=None, told=False)


def require_room(session: Session, place: Place) -> None:
    """Raises Mistake if the user may not start another follow."""
    if len(session.follows) >= place.most_follows:
        raise Mistake(
            f"You are at the limit of {count(place.most_follows, 'follow')}. First `unfollow` one, "
            "or add the source to a selection that you follow."
        )


def require_room_for_a_name(session: Session, place: Place) -> None:
    """For a new follow's own name. Names outlast their follows, and must not pile up for ever."""
    most = limits.NAMES + place.most_follows
    if len(session.names) >= most:
        raise Mistake(f"You are at the limit of {most} saved names. First `clear` one.")
