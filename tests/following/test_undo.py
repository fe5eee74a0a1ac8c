"""`undo` covers follows."""

import discord

from tests.support.follows import CATS, delivered, publish

SAVED = CATS.format("")


async def test_it_brings_back_an_ended_follow_and_leaves_the_save(world, reddit):
    await world.say(f'{SAVED}follow "s" every 20 minutes\nunfollow "s"')
    await world.restart()
    assert 'Took back `unfollow "s"`' in (await world.say("undo")).content
    publish(world, reddit, 100)
    assert await world.wait(15) == []
    assert delivered(await world.wait(6)) == ["cats 100"]


async def test_it_takes_back_a_new_schedule_and_then_the_follow(world):
    await world.say(f'{SAVED}follow "s" daily\nfollow "s" every hour')
    assert "daily at 9:00" in (await world.say("undo\nlist")).content
    content = (await world.say("undo\nlist")).content
    assert ("daily at 9:00" in content, '"s", 1 line' in content) == (False, True)


async def test_it_brings_back_the_follows_of_a_cleared_selection(world, reddit):
    await world.say(f'{SAVED}follow "s"\nclear "s"')
    await world.say("undo")
    publish(world, reddit, 100)
    assert delivered(await world.wait(10)) == ["cats 100"]


async def test_in_a_dm_it_asks_the_server_whether_the_user_may_still_follow_there(world, reddit, boss):
    await world.say(f'{SAVED}follow "s"\nunfollow "s"', world.channel, boss)
    assert "again" in (await world.say("undo", who=boss)).content
    await world.say('unfollow "s"', who=boss)
    channel = world.env.bot.get_channel(world.channel.id)
    denied = discord.PermissionOverwrite(manage_channels=False)
    await channel.set_permissions(await channel.guild.fetch_member(boss.id), overwrite=denied)
    await world.env.settle()
    assert "no longer have the permission" in (await world.say("undo", who=boss)).content
    publish(world, reddit, 100)
    assert await world.wait(20, world.channel) == []


async def test_what_a_manager_ended_stays_ended_for_both(world, reddit, boss):
    other = world.member_with("other", "manage_channels")
    await world.say(f'{SAVED}follow "s" daily\nfollow "s"', world.channel, boss)
    await world.say(f'{SAVED}unfollow "s"', world.channel, other)
    assert "someone else's" in (await world.say("undo", world.channel, other)).content
    assert '"s", 1 line' in (await world.say("list", world.channel, other)).content
    assert "daily at 9:00." not in (await world.say("undo\nlist", world.channel, boss)).content
