"""What a follow does, and what `list follows` says, when its source or Discord misbehaves."""

import pytest

from derp_bot.chat.delivery.sender import DiscordSender
from derp_bot.following.sending import TryLater
from derp_reddit.samples.server import Answer
from tests.support.follows import delivered
from tests.support.web import rss


async def listing(world):
    return (await world.say("list follows")).content


async def test_list_follows_shows_source_last_success_last_post_and_next_run(world, feed, web):
    await world.say(feed.script.replace("/f", "/f?token=hush") + " every 2 hours")
    assert "last read just now · no post yet · next check in 2 hours" in await listing(world)
    web.routes["/f"] = rss(feed.item(3))
    await world.wait(150)
    text = await listing(world)
    assert "last post 30 minutes ago · next check in 2 hours" in text
    assert ("127.0.0.1" in text, "hush" in text) == (True, False)


async def test_one_passing_403_pauses_nothing(world, feed):
    await world.say(feed.script)
    world.env.inject_error("POST", "/channels/*/messages", status=403, code=50013)
    assert await feed.shows(feed.item(3)) + delivered(await world.wait(2)) == ["item 3"]
    assert "Working" in await listing(world)


async def test_a_paused_follow_keeps_collecting_and_resumes_by_itself(world, feed):
    await world.say(feed.script)
    world.env.inject_error("POST", "/channels/*/messages", status=403, code=50007, times=5)
    for number in (3, 4, 5):
        assert await feed.shows(feed.item(number)) == []
    assert "Paused: Your DMs are closed" in await listing(world)
    assert "3 posts waiting" in await listing(world)
    await world.restart()
    await world.wait(120)
    assert delivered(world.from_bot(world.dm)) == ["item 3", "item 4", "item 5"]
    assert "Working" in await listing(world)


async def test_a_post_that_always_fails_is_reported_and_jams_nothing(world, feed, monkeypatch):
    send = DiscordSender.send

    async def failing_on_one(self, message):
        if any(post.title == "item 3" for post in message.posts):
            raise TryLater
        await send(self, message)

    monkeypatch.setattr(DiscordSender, "send", failing_on_one)
    await world.say(feed.script)
    assert await feed.shows(feed.item(3)) + delivered(await world.wait(10)) == []
    assert "not getting through" in await listing(world)
    assert await feed.shows(feed.item(4), feed.item(3)) + delivered(await world.wait(20)) == ["item 4"]
    assert "Working. Discord refused 1 post." in await listing(world)


async def test_a_long_discord_outage_skips_nothing(world, feed):
    await world.say(feed.script)
    world.env.inject_error("POST", "/channels/*/messages", status=503, times=12)
    messages = await feed.shows(feed.item(4), feed.item(3)) + delivered(await world.wait(180))
    assert sorted(messages) == ["item 3", "item 4"]


async def test_a_feed_that_is_gone_is_asked_no_more_and_its_owner_hears(world, feed, web):
    await world.say(feed.script)
    web.routes["/f"] = Answer(410, "")
    web.requests.clear()
    [told] = await world.wait(60)
    await world.restart()
    assert await world.wait(24 * 60) == []
    assert ("stopped asking" in told.content, len(web.requests)) == (True, 1)
    web.routes["/f"] = rss(feed.item(3))
    await world.ada.user.send_dm('follow "s"')
    await world.wait(10)
    assert delivered(world.from_bot(world.dm)) == ["item 3"]


@pytest.mark.parametrize("status", [429, 503])
async def test_retry_after_is_obeyed_across_a_restart(world, feed, web, status):
    await world.say(feed.script)
    web.routes["/f"] = Answer(status, "", {"Retry-After": str(5 * 3600)})
    await world.wait(10)
    web.requests.clear()
    web.routes["/f"] = rss(feed.item(3))
    await world.restart()
    assert (await world.wait(280), web.requests) == ([], [])
    assert delivered(await world.wait(30)) == ["item 3"]


@pytest.mark.parametrize("statement", ['follow "s"', 'follow "s" every 20 minutes', 'save as "s"'])
async def test_setting_a_follow_again_skips_no_post_that_came_since_its_last_poll(
    world, feed, web, statement
):
    await world.say(feed.script)
    await world.wait(31)
    await world.say(f'create selection\nadd posts from feed "{web.url}/f" not about "dull"')
    web.routes["/f"] = rss(feed.item(3))
    await world.ada.user.send_dm(statement)
    await world.wait(30)
    assert delivered(world.from_bot(world.dm)) == ["item 3"]
