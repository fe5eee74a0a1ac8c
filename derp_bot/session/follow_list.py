"""Follows as `list` and `list follows` show them."""

from collections.abc import Iterable

from derp_bot.query.streams import describe
from derp_bot.session.place import Health, Place, ServerData
from derp_bot.session.replies import Section
from derp_bot.session.state import Follow, Session
from derp_bot.text import count, duration, echoed, listed, quoted

_SOURCES_NAMED = 2


def overview(session: Session, here: Place, server: ServerData, *, in_detail: bool = False) -> list[Section]:
    own = follow_lines(session, session.follows, here, server)
    details = tuple(
        _details(session, follow, server.health.get(follow.id, Health()), here.now)
        for follow in session.follows
        if in_detail
    )
    theirs = tuple(
        _line(follow, f"by {echoed(follow.owner_name)}", Health()) for _, follow in server.others_follows
    )
    sections = (
        Section("Follows", own, is_numbered=True, details=details),
        Section("Others' follows in this channel", theirs),
    )
    return [section for section in sections if section.lines]


def follow_lines(
    session: Session, follows: Iterable[Follow], here: Place, server: ServerData
) -> tuple[str, ...]:
    """Each with the number that statements know it by."""
    return tuple(
        f"{session.follows.index(follow) + 1}. "
        + _line(follow, _place(follow, here, server), server.health.get(follow.id, Health()))
        for follow in follows
    )


def _place(follow: Follow, here: Place, server: ServerData) -> str:
    if follow.channel == here.channel:
        return "here"
    if follow.guild is None:
        return "in your DMs"
    if follow.guild != here.guild:
        return "in a server"
    channel = server.guild(follow.guild).channel(follow.channel)
    return f"in #{echoed(channel.name)}" if channel else "in another channel"


def _line(follow: Follow, place: str, health: Health) -> str:
    if follow.paused:
        status = f"Paused {follow.paused}" if follow.is_paused_by_owner else f"Paused: {follow.paused}"
    elif health.cannot_send:
        status = "Trouble: its messages are not getting through. I keep trying."
    elif follow.trouble:
        status = f"Trouble: {follow.trouble}"
    else:
        status = "Working."
    ping = f", pinging {follow.ping.name}" if follow.ping else ""
    refused = f" Discord refused {count(health.refused, 'post')}." if health.refused else ""
    return f"{quoted(follow.name)} {place}, {follow.schedule}{ping}. {status}{refused}"


def _details(session: Session, follow: Follow, health: Health, now: float) -> str:
    """Addresses are cut to their hosts, since others may be reading."""
    sources = sorted({describe(source, to_others=True) for source in session.selection_of(follow).reach})
    next_run = "next digest" if follow.schedule.is_digest else "next check"
    facts = (
        listed(sources, most=_SOURCES_NAMED),
        health.last_success and f"last read {_ago(now - health.last_success)}",
        f"last post {_ago(now - health.last_post)}" if health.last_post else "no post yet",
        health.waiting and f"{count(health.waiting, 'post')} waiting",
        health.without_thread and f"{count(health.without_thread, 'thread')} not started yet",
        health.unpublished and f"{count(health.unpublished, 'message')} not published yet",
        health.next_run and f"{next_run} in {duration(max(health.next_run - now, 60))}",
    )
    return " · ".join(str(fact) for fact in facts if fact)


def _ago(seconds: float) -> str:
    return "just now" if seconds < 60 else f"{duration(seconds // 60 * 60)} ago"
