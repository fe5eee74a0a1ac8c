"""How a follow is doing, for `list follows`. Less is known of what another process does for it."""

from derp_bot.following.duties import Duties
from derp_bot.following.watches import Watch
from derp_bot.session.place import Health

_STUCK_SECONDS = 180


async def health_of(watch: Watch, duties: Duties) -> Health:
    states = [duties.poller.state(source) for source in watch.selection.reach]
    answered = [state.stored.answered for state in states if state.stored and state.stored.answered]
    polls = filter(None, map(duties.timers.time_of, watch.selection.reach))
    outbox = await duties.outboxes.get(watch)
    if duties.peers.delivers(watch):
        next_run, cannot_send = duties.timers.time_of(watch), watch.failures > 1
    else:
        watch.released = max(watch.released, outbox.released)
        is_late = duties.app.now().timestamp() - outbox.released > _STUCK_SECONDS
        next_run, cannot_send = (
            watch.due if watch.is_collecting else None,
            is_late and outbox.batch is not None,
        )
    return Health(
        last_success=min(answered, default=None) if all(state.is_ours for state in states) else None,
        last_post=outbox.last_sent or None,
        next_run=next_run or min(polls, default=None),
        waiting=len(outbox.queue) + len(outbox.batch.posts if outbox.batch else ()),
        refused=outbox.refused,
        cannot_send=cannot_send,
        without_thread=sum(one.task == "thread" for one in outbox.follow_ups),
        unpublished=sum(one.task == "publish" for one in outbox.follow_ups),
    )
