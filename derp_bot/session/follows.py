"""`follow` and `unfollow`."""

from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition
from derp_bot.language.mistakes import Mistake
from derp_bot.language.schedules import Schedule
from derp_bot.session.replies import Reply, Section, Step
from derp_bot.session.state import Follow, Session
from derp_bot.session.surroundings import Surroundings
from derp_bot.text import closest, count, echoed, literal, name_key, quoted


def start(session: Session, selection: Definition, schedule: Schedule, here: Surroundings) -> Step:
    if here.guild and not here.manages_channel:
        raise Mistake(
            "Following in a server takes the Manage Channels permission. You can follow in a DM with me."
        )
    if here.obstacle or here.channel is None:
        raise Mistake(here.obstacle or "")
    follow = Follow(
        selection.name, here.channel, here.guild, here.user_name, schedule, since=here.now, ran=here.now
    )
    others = tuple(other for other in session.follows if other.id != follow.id)
    if len(others) >= limits.FOLLOWS:
        raise Mistake(f"You are at the limit of {limits.FOLLOWS} follows. First `unfollow` one.")
    # Following again changes the schedule or lifts a pause, and skips nothing that was due.
    follow = next(
        (replace(follow, since=old.since) for old in session.follows if old.id == follow.id), follow
    )
    how = (
        f"The best new posts will come {schedule} ({session.zone})"
        if schedule.is_digest
        else f"I will look for new posts {schedule}"
    )
    notes = (
        ('If that is not your time zone, say so with `set time zone "Europe/Berlin"`.',)
        if schedule.is_digest and session.zone == "UTC"
        else ()
    )
    reply = Reply(
        f"Following {quoted(follow.name)} here. {how}. `unfollow {quoted(follow.name)}` ends it.", notes=notes
    )
    return Step(replace(session, follows=(*others, follow)), reply)


def end(session: Session, name: str, here: Surroundings) -> Step:
    """The user's follow in this channel; else others' here, for a manager; else the user's anywhere."""
    own = [follow for follow in session.follows if name_key(follow.name) == name_key(name)]
    own_here = [follow for follow in own if follow.channel == here.channel]
    theirs = [owned for owned in here.others_follows if name_key(owned.follow.name) == name_key(name)]
    if theirs and not own_here:
        rest = tuple(owned for owned in here.others_follows if owned not in theirs)
        text = f"Ended {count(len(theirs), 'follow')} of {quoted(name)} in this channel."
        return Step(session, Reply(text), here=replace(here, others_follows=rest))
    if not own:
        near = closest(name, (follow.name for follow in session.follows))
        advice = (
            " Ending someone else's takes Manage Channels." if here.guild and not here.manages_channel else ""
        )
        raise Mistake(f"You do not follow {quoted(name)}.{advice}", fix=near and f"unfollow {literal(near)}")
    ended = own_here or own
    where = "here" if own_here else f"in {count(len(own), 'other channel')}"
    after = replace(session, follows=tuple(follow for follow in session.follows if follow not in ended))
    return Step(after, Reply(f"No longer following {quoted(own[0].name)} {where}."))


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
            follows.append(
                replace(
                    follow,
                    since=max(follow.since + 1e-3, now - follow.schedule.minutes * 60),
                    trouble=None,
                    told=False,
                )
            )
        else:
            follows.append(follow)
    reply = replace(step.reply, notes=(*step.reply.notes, *notes.values()))
    return replace(step, session=replace(after, follows=tuple(follows)), reply=reply)


def overview(session: Session, here: Surroundings) -> list[Section]:
    own = tuple(_line(follow, _place(follow, here)) for follow in session.follows)
    theirs = tuple(_line(follow, f"by {echoed(follow.owner_name)}") for _, follow in here.others_follows)
    return [
        Section(title, lines)
        for title, lines in (("Follows", own), ("Others' follows in this channel", theirs))
        if lines
    ]


def _place(follow: Follow, here: Surroundings) -> str:
    if follow.channel == here.channel:
        return "here"
    if follow.guild is None:
        return "in your DMs"
    return "in another channel" if follow.guild == here.guild else "in a server"


def _line(follow: Follow, place: str) -> str:
    if follow.paused:
        health = f"Paused: {follow.paused}"
    elif follow.trouble:
        health = f"Trouble: {follow.trouble}"
    else:
        health = "Working."
    return f"{quoted(follow.name)} {place}, {follow.schedule}. {health}"
