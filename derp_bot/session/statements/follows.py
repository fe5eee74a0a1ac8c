"""`follow` and `unfollow`."""

from dataclasses import replace

from lark import Token, Tree

from derp_bot.language import limits, schedules
from derp_bot.language.checks import readable
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import span_of
from derp_bot.language.qualifiers import marked, number_in, tokens
from derp_bot.session.effects import EndFollows
from derp_bot.session.replies import Reply, Step
from derp_bot.session.state import Follow
from derp_bot.session.statements.declaration import Call, Need, names_something_saved, statement
from derp_bot.session.topics import Topic
from derp_bot.text import closest, count, literal, name_key, quoted

_HELP = Topic(
    ("follow", "unfollow", "follows", "digest", "daily", "weekly", "every"),
    "Delivers a saved selection's new posts here, checked every 10 minutes, or as a digest with the best "
    "first. In a server it takes Manage Channels. `list` shows how your follows are doing.",
    (
        'follow "my news"',
        'follow "my news" every 2 hours',
        'follow "my news" daily at 9:00',
        'follow "my news" weekly on monday at 9:00',
        'unfollow "my news"',
    ),
)


@statement("follow", help=_HELP, opens=names_something_saved)
def start(call: Call) -> Step:
    session, here = call.session, call.place
    selection, schedule = readable(call.checker, call.tokens["STRING"]), _schedule(call.parts.get("schedule"))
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
        f"Following {quoted(follow.name)} here. {how}. `unfollow {quoted(follow.name)}` ends it.",
        notes=notes,
        is_notable=True,
    )
    return Step(replace(session, follows=(*others, follow)), reply)


@statement("unfollow", help=_HELP, needs=[Need.OTHERS_FOLLOWS], opens=names_something_saved)
def end(call: Call) -> Step:
    """The user's follow in this channel; else others' here, for a manager; else the user's anywhere."""
    session, here, name = call.session, call.place, call.string
    own = [follow for follow in session.follows if name_key(follow.name) == name_key(name)]
    own_here = [follow for follow in own if follow.channel == here.channel]
    theirs = [owned for owned in call.server.others_follows if name_key(owned.follow.name) == name_key(name)]
    if theirs and not own_here:
        text = f"Ended {count(len(theirs), 'follow')} of {quoted(name)} in this channel."
        return Step(session, Reply(text), EndFollows(tuple(theirs)))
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


def _schedule(tree: Tree[Token] | None) -> schedules.Schedule:
    if tree is None:
        return schedules.Schedule()
    found = tokens(tree)
    span = span_of(next(iter(found.values())), next(reversed(found.values())))
    if unit := found.get("UNIT") or found.get("MINUTES"):
        return marked(span, lambda: schedules.every(number_in(found), unit))
    weekday = str(found.get("WEEKDAY", "monday")) if "WEEKLY" in found else None
    return marked(span, lambda: schedules.digest(str(found.get("CLOCK", "9:00")), weekday))
