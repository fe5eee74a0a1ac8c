import logging

import pytest

from derp_bot.faults import ScrubbingFormatter
from derp_reddit.samples.server import Answer
from tests.support.discord import NEXT, footer, titles
from tests.support.reddit import reddit_post, reddit_posts

CATS = 'read posts from "cats"'
CODES = [
    (404, 10003), (404, 10004), (404, 10008), (403, 50001), (403, 50013), (403, 50007), (403, 50278), (400, 50035),
    (400, 50006), (404, 10062), (400, 40060), (404, 10015), (401, 50027), (400, 40094), (400, 50083), (403, 160005),
    (400, 40058), (400, 40067), (403, 50003), (403, 90001), (400, 10014), (400, 30010), (429, 30046), (403, 160002),
    (400, 200000), (400, 240000), (503, 0),
]  # fmt: skip


async def test_no_error_code_crashes_loops_or_runs_a_statement_twice(world, caplog, monkeypatch):
    monkeypatch.setenv("DERP_RATE_LIMIT", "0")
    await world.restart()
    await world.say("create criteria")
    for status, code in CODES:
        pager = await world.say(CATS, world.channel)
        world.env.inject_error("*", "*", status=status, code=code, times=None)
        before = len(world.env.http_requests)
        await world.press(pager, NEXT, world.channel)
        await world.say(f"add posts with over {code} upvotes", world.channel)
        await world.say(CATS, world.channel)
        await world.ada.slash(world.channel, "derp", statement="undo")
        assert len(world.env.http_requests) - before <= 10, code
        world.env.backend.faults.clear()
    assert (await world.say("recall")).content.count("add posts with over") == len(CODES)
    assert "Traceback" not in caplog.text


@pytest.mark.parametrize(
    ("code", "says"),
    [(160002, "Took"), (50013, "**cats 1**"), (200000, "turn past it"), (50035, "turn past it")],
)
async def test_a_refused_page_has_a_fallback_that_still_turns(world, code, says):
    world.env.inject_error("POST", "/channels/*/messages", status=400, code=code)
    pager = await world.say(CATS, world.channel)
    assert says in pager.content
    assert titles(await world.press(pager, NEXT, world.channel))[0] == "cats 6"


async def test_a_refused_turn_skips_no_page(world):
    pager = await world.say(CATS)
    world.env.inject_error("PATCH", "*", status=503)
    pages = [footer(await world.press(pager, NEXT))[:6] for _ in range(2)]
    assert pages == ["Page 1", "Page 2"]


async def test_a_pager_turns_again_once_its_edits_are_no_longer_limited(world):
    pager = await world.say(CATS)
    world.env.inject_error("PATCH", "*", status=429, code=30046)
    await world.press(pager, NEXT)
    assert "limiting changes" in world.from_bot(world.dm)[-1].content
    assert footer(await world.press(pager, NEXT)).startswith("Page 2")


async def test_a_pager_that_can_no_longer_be_edited_expires_once(world):
    thread = await world.thread(world.channel)
    pager = await world.say(CATS, thread)
    world.env.inject_error("PATCH", "*", status=400, code=50083, times=None)
    for _ in range(3):
        await world.press(pager, NEXT, thread)
    assert [message.content.count("expired") for message in world.from_bot(thread)[-2:]] == [0, 1]


async def test_a_follow_delivers_to_a_thread_that_was_archived(world, reddit):
    thread, boss = await world.thread(world.channel), world.member_with("boss", "manage_channels")
    await world.say(
        'load "reddit"\ncreate selection\nadd posts from "cats"\nsave as "s"\nfollow "s"', thread, boss
    )
    await world.env.bot.get_channel(thread.id).edit(archived=True)
    await world.env.settle()
    assert world.env.bot.get_channel(thread.id) is None
    reddit.posts.append(reddit_post(-1))
    assert [titles(message) for message in await world.wait(10, thread)] == [["cats -1"]]


async def test_a_deleted_pager_is_dropped(world, stored_text):
    pager = await world.say(CATS)
    world.env.backend.set_reaction(world.dm.id, pager.id, NEXT, world.ada.id, True)
    world.env.backend.delete_message(world.dm.id, pager.id)
    await world.env.settle()
    assert str(pager.id) not in stored_text()


async def test_a_message_delivered_twice_across_a_reconnect_runs_once(world):
    await world.say("create criteria")
    await world.say('add posts on "x"')
    events = [payload for _, name, payload in world.env.backend.transcript if name == "MESSAGE_CREATE"]
    scheduling = world.env.bot._scheduling
    for event in ("disconnect", "resumed", "ready"):
        world.env.bot.dispatch(event)
    world.env.backend.emit("MESSAGE_CREATE", events[-2])
    await world.env.settle()
    assert (await world.say("recall")).content.count('on "x"') == 1
    assert world.env.bot._scheduling is scheduling


async def test_50_quick_presses_are_50_pages(world, reddit):
    reddit.posts = reddit_posts(400)
    pager = await world.say(CATS)
    for press in range(50):
        world.env.backend.set_reaction(world.dm.id, pager.id, NEXT, world.ada.id, press % 2 == 0)
    await world.env.settle()
    assert footer(world.fresh(pager)).startswith("Page 51")


async def test_a_fault_gives_one_plain_line_and_a_traceback_without_secrets(world, monkeypatch, caplog):
    secrets = {"DISCORD_TOKEN": "the-token", "DERP_DATA_KEY": "the-data-key"}
    for name, value in secrets.items():
        monkeypatch.setenv(name, value)
    await world.restart()
    leak = f"{' '.join(secrets.values())} https://me:pw@example.com/hush?k=hush"

    def fail(*args):
        raise RuntimeError(leak)

    with monkeypatch.context() as patch:
        patch.setattr("derp_bot.session.statements.drafts.open_draft", fail)
        reply = await world.say("create criteria")
    assert reply.content == "⚠️ Something went wrong on my side. The details are in the bot's log."
    assert "Traceback" in caplog.text
    assert "RuntimeError: <DISCORD_TOKEN> <DERP_DATA_KEY> https://example.com/…\n" in caplog.text
    record = logging.makeLogRecord({"name": "some.library", "msg": leak})
    assert (
        ScrubbingFormatter("%(message)s", secrets).format(record)
        == "<DISCORD_TOKEN> <DERP_DATA_KEY> https://example.com/…"
    )
    assert "Criteria mode" in (await world.say("create criteria")).content


async def test_a_failing_private_feed_is_named_without_its_key(world, web, caplog):
    web.routes["/f"] = Answer(500, "")
    await world.say(
        f'load "feeds"\ncreate selection\nadd posts from feed "{web.url}/f?token=hush"\nsave as "s"'
    )
    with caplog.at_level("DEBUG", "derp_bot"):
        reply = await world.say('read "s"', world.channel)
    assert ("error 500" in reply.content, "hush" in reply.content + caplog.text) == (True, False)
