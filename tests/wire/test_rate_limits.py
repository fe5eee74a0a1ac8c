import asyncio

from tests.support.waiting import until
from tests.support.wire_objects import ANN, CHANNEL, dm_of, rate_limited

DM, NEXT = dm_of(ANN), "▶️"


def long_read(stub):
    for number in range(100):
        stub.publish("long", age=number * 60)
    return f'read posts from feed "{stub.feed_url("long")}"'


def held(stub, test):
    """Rate limits such requests until the event that it gives is set."""
    released = asyncio.Event()
    stub.fault = lambda call: rate_limited(0.3) if test(call) and not released.is_set() else None
    return released


async def test_quick_presses_merge_into_one_edit_and_hold_up_no_statement(stub, start):
    await start()
    await stub.say(ANN, DM, long_read(stub))
    [pager] = await until(lambda: [message for message in stub.bot_messages(DM) if message.bot_reactions])
    released = held(stub, lambda call: call.is_edit)
    for _ in range(12):
        await stub.toggle_reaction(ANN, pager, NEXT)
    await stub.say(ANN, DM, "list")
    await until(lambda: len(stub.bot_messages(DM)) == 2 and stub.faults_met)
    released.set()
    await until(lambda: pager.contains("Page 13 of"))
    assert sum(call.is_edit for call in stub.calls) - stub.faults_met <= 2


async def test_a_reply_that_must_wait_holds_up_no_later_statement_and_keeps_its_turn(stub, start):
    await start()
    released = held(stub, lambda call: call.is_send and call.channel == DM)
    for statement in (long_read(stub), "next page"):
        await stub.say(ANN, DM, statement)
    await stub.say(ANN, CHANNEL, "list")
    await until(lambda: stub.bot_messages(CHANNEL))
    released.set()
    await until(lambda: len(stub.bot_messages(DM)) == 2)
    assert [message.contains(f"Page {page} of") for page, message in enumerate(stub.bot_messages(DM), 1)] == [
        True,
        True,
    ]
