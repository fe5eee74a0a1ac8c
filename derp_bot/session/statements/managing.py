"""The statements that list, end, pause, move and preview follows."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from derp_bot.language.mistakes import Mistake
from derp_bot.language.qualifiers import number_in, tokens
from derp_bot.language.schedules import minutes_in
from derp_bot.query.posts import NEWEST_FIRST
from derp_bot.session.effects import EndFollows, Preview
from derp_bot.session.follow_list import follow_lines, overview
from derp_bot.session.follows import follow_in, with_follows, without_follows
from derp_bot.session.place import Need
from derp_bot.session.replies import Reply, Section, Step
from derp_bot.session.standing import may_change
from derp_bot.session.state import Follow, ReadQuery, UndoEntry, UnfollowAsked
from derp_bot.session.statements.declaration import Call, Statement, names_something_saved, statement
from derp_bot.session.statements.destinations import check_ping, direct_messages, named_channel
from derp_bot.session.statements.selecting import only_one, selected, typed_name
from derp_bot.session.statements.styling import check_style
from derp_bot.session.topics import Topic
from derp_bot.session.undo import with_undo
from derp_bot.text import count, name_key, quoted

_LONGEST_PAUSE_MINUTES = 366 * 24 * 60
_DIGEST_PREVIEW = 3
_LIST = Topic(
    ("follows", "list follows"),
    "Numbers your follows, and shows where and when each delivers, and how it is doing.",
    ("list follows",),
)
_UNFOLLOW = Topic(
    ("unfollow",),
    "Ends a follow. Give its name, its number in `list follows`, its source, or `all`. `undo` brings it back.",
    ('unfollow "my news"', "unfollow 2", "unfollow posts from {source}", "unfollow all"),
)
_PAUSE = Topic(
    ("pause", "resume"),
    "Stops a follow for a while, or until you resume it. Posts from that time are skipped.",
    ('pause "my news"', "pause all for 3 days", "resume all"),
)
_MOVE = Topic(
    ("move",), "Sends a follow's posts to another channel, or to your DMs.", ('move "my news" to #general',)
)
_PREVIEW = Topic(
    ("preview",), "Shows a follow's latest post as it would come, with no ping.", ('preview "my news"',)
)


def _has_follows(statement: Statement, call: Call) -> bool:
    return bool(call.session.follows)


@statement("list_follows", help=_LIST, needs=[Need.OTHERS_FOLLOWS, Need.HEALTH])
def list_follows(call: Call) -> Step:
    sections = tuple(overview(call.session, call.place, call.server, in_detail=True))
    text = "" if sections else "You follow nothing yet. `help follow` shows how to start."
    return Step(call.session, Reply(text, sections=sections))


@statement("unfollow", help=_UNFOLLOW, needs=[Need.OTHERS_FOLLOWS], opens=names_something_saved)
def unfollow(call: Call) -> Step:
    session, name = call.session, typed_name(call)
    if name is not None and (step := _end_others_follows(call, name)):
        return step
    follows = selected(call, "unfollow {}")
    if len(follows) == 1 or name is not None:
        return end_follows(call, follows)
    asked = UnfollowAsked(call.place.now, tuple(follow.id for follow in follows))
    ending = Section(
        "These would end", follow_lines(session, follows, call.place, call.server), is_numbered=True
    )
    reply = Reply(f"End {count(len(follows), 'follow')}? Say `yes` to go ahead.", sections=(ending,))
    return Step(replace(session, unfollow_asked=asked), replace(reply, choices=(f"yes, {call.line}",)))


@statement("confirm_unfollow", help=_UNFOLLOW, continues=_has_follows)
def confirm_unfollow(call: Call) -> Step:
    return end_follows(call, selected(call, "unfollow {}"))


def end_follows(call: Call, follows: list[Follow]) -> Step:
    here = [follow.channel for follow in follows] == [call.place.channel]
    text = f"No longer following {_names(follows)}{' here' if here else ''}. `undo` brings it back."
    if len(follows) != 1:
        text = f"Ended {_names(follows)}. `undo` brings them back."
    after = replace(without_follows(call.session, {follow.id for follow in follows}), unfollow_asked=None)
    return Step(after, Reply(text, notes=tuple(call.checker.notes), is_notable=True))


@statement("pause", help=_PAUSE, opens=names_something_saved, continues=_has_follows)
def pause(call: Call) -> Step:
    minutes = _pause_minutes(call)
    form = "pause {}" + (f" for {call.parsed.scanned.masked.rpartition(' for ')[2]}" if minutes else "")
    follows = selected(call, form, (follow for follow in call.session.follows if not follow.paused))
    follows = _changeable(call, follows, "pause")
    resumes = call.place.now + minutes * 60 if minutes else None
    until = "until you say `resume`"
    if resumes:
        moment = datetime.fromtimestamp(resumes, ZoneInfo(call.session.zone))
        until = (
            f"until {moment:%A} {moment.day} {moment:%B} at {moment.hour}:{moment:%M} ({call.session.zone})"
        )
    paused = [
        replace(follow, paused=f"{until}.", is_paused_by_owner=True, is_paused_by_code=False, resumes=resumes)
        for follow in follows
    ]
    text = f"Paused {_names(follows)} {until}. Posts from that time are skipped."
    return Step(
        with_follows(call.session, paused), Reply(text, notes=tuple(call.checker.notes), is_notable=True)
    )


@statement("resume", help=_PAUSE, opens=names_something_saved, continues=_has_follows)
def resume(call: Call) -> Step:
    if call.session.follows and not any(follow.paused for follow in call.session.follows):
        raise Mistake("None of your follows is paused.")
    follows = selected(call, "resume {}", (follow for follow in call.session.follows if follow.paused))
    paused = [follow for follow in follows if follow.paused]
    if not paused:
        raise Mistake(f"{_names(follows)} {'is' if len(follows) == 1 else 'are'} not paused.")
    allowed = _changeable(call, paused, "resume")
    reply = Reply(f"Resumed {_names(allowed)}.", notes=tuple(call.checker.notes), is_notable=True)
    return Step(with_follows(call.session, [follow.resumed(call.place.now) for follow in allowed]), reply)


@statement("move", help=_MOVE, opens=names_something_saved, continues=_has_follows)
def move(call: Call) -> Step:
    token = call.tokens.get("CHANNEL")
    destination = named_channel(call, token) if token else direct_messages(call)
    session, target = (
        call.session,
        call.parsed.typed(token).replace("{", "{{").replace("}", "}}") if token else "dm",
    )
    follows = selected(call, f"move {{}} to {target}")
    for follow in follows:
        check_ping(call, follow.ping, destination)
        if (there := follow_in(session, destination.channel, follow.name)) and there.id != follow.id:
            raise Mistake(f"You already follow {quoted(follow.name)} there. `unfollow` one of the two.")
        # A pause that the old channel caused does not come along.
        working = follow if follow.is_paused_by_owner else follow.resumed(call.place.now)
        moved = replace(
            working,
            key=follow.id,
            channel=destination.channel,
            guild=destination.guild,
            is_in_a_forum=destination.is_a_forum,
        )
        check_style(call, moved)
        session = with_follows(session, [moved])
    text = f"{_names(follows)} will now deliver {destination.wording}."
    return Step(session, Reply(text, notes=tuple(call.checker.notes), is_notable=True))


@statement("preview", help=_PREVIEW, opens=names_something_saved, continues=_has_follows)
def preview(call: Call) -> Step:
    follow = only_one(call, selected(call, "preview {}"), "preview {}")
    is_digest = follow.schedule.is_digest
    limit = min(follow.size or _DIGEST_PREVIEW, _DIGEST_PREVIEW) if is_digest else 1
    session = call.session
    query = ReadQuery(
        session.selection_of(follow), NEWEST_FIRST, call.place.now, session.zone_of(follow), limit=limit
    )
    return Step(session, Reply(), Preview(query, follow))


def _end_others_follows(call: Call, name: str) -> Step | None:
    """For a manager of this channel who has no follow of that name in it."""
    session = call.session
    theirs = tuple(
        owned for owned in call.server.others_follows if name_key(owned.follow.name) == name_key(name)
    )
    if not theirs or follow_in(session, call.place.channel or 0, name):
        return None
    session = with_undo(session, session, UndoEntry(call.line, session.draft, False, is_final=True))
    return Step(
        session,
        Reply(f"Ended {count(len(theirs), 'follow')} of {quoted(name)} in this channel."),
        EndFollows(theirs),
    )


def _changeable(call: Call, follows: list[Follow], verb: str) -> list[Follow]:
    """Those for which the user has the permission, with a note on the rest. Raises Mistake if there is none."""
    allowed = [follow for follow in follows if may_change(follow, call.place, call.server)]
    barred = [follow for follow in follows if follow not in allowed]
    refusal = (
        f"I cannot {verb} {_names(barred)}: the channel is gone, or you no longer have the permission there."
    )
    if not allowed:
        raise Mistake(refusal)
    call.checker.notes.extend([refusal] if barred else [])
    return allowed


def _pause_minutes(call: Call) -> int | None:
    if "span" not in call.parts:
        return None
    found = tokens(call.parts["span"])
    minutes = minutes_in(number_in(found), found.get("UNIT") or found["MINUTES"])
    if not 1 <= minutes <= _LONGEST_PAUSE_MINUTES:
        raise Mistake(
            "A pause lasts from a minute to a year. Leave the time out to pause until you `resume`."
        )
    return minutes


def _names(follows: list[Follow]) -> str:
    return quoted(follows[0].name) if len(follows) == 1 else count(len(follows), "follow")
