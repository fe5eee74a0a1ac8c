"""When a server removes the bot."""

import re

import pytest
from simcord.backend.serializers import guild_create_payload

from tests.support.follows import delivered, publish


@pytest.fixture(autouse=True)
async def followed(world, boss):
    script = 'follow posts from subreddit "cats" as "a"\nfollow posts from subreddit "dogs" as "b"\nshare "a"'
    await world.say(f'{script}\nfollow "b" by dm', world.channel, boss)


@pytest.mark.parametrize("is_running", [True, False])
async def test_its_follows_pause_and_its_data_goes_after_30_days(
    world, boss, stored_text, monkeypatch, is_running
):
    await world.say("pause 3", who=boss)
    if not is_running:
        monkeypatch.setattr(world.env.bot, "dispatch", lambda *event: None)
    world.env.backend.remove_guild(world.guild.id)
    await world.env.settle()
    await world.restart()
    [word] = [one.content for one in world.from_bot(boss.user.dm_channel) if "removed" in one.content]
    assert 'Paused "a" and "b".' in word
    for days, is_kept in (29, True), (2, False):
        world.env.backend.advance_clock(days * 24 * 3600)
        await world.restart()
        await world.wait(1)
        assert (f"server-{world.guild.id}" in stored_text()) == is_kept
        assert len(set(re.findall(r"-follow-\w+", stored_text()))) == (3 if is_kept else 1)
    assert str(world.guild.id) not in (await world.env.bot.app.store.raw.read("servers")).decode()


async def test_all_goes_on_if_the_bot_is_added_again(world, reddit, boss):
    backend = world.env.backend
    backend.emit("GUILD_DELETE", {"id": str(world.guild.id)})
    await world.env.settle()
    assert "Paused: I was removed" in (await world.say("list follows", who=boss)).content
    backend.emit(
        "GUILD_CREATE",
        {**guild_create_payload(backend, backend.get_guild(world.guild.id)), "unavailable": None},
    )
    await world.wait(1)
    assert "Paused" not in (await world.say("list follows", who=boss)).content
    backend.advance_clock(31 * 24 * 3600)
    await world.restart()
    publish(world, reddit, 100)
    assert delivered(await world.wait(12, world.channel)) == ["cats 100"]
