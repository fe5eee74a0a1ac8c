"""Editing a message that failed, and threads."""

import discord
import pytest

from tests.support.discord import titles


async def edit(world, message, text):
    before = len(world.from_bot(world.dm))
    await world.ada.user.edit(message, text)
    return world.from_bot(world.dm)[before:]


async def test_a_message_that_failed_runs_again_when_it_is_edited_and_only_then(world):
    message = await world.ada.user.send_dm('read posts from subreddit "cats" with over upvotes')
    [reply] = await edit(world, message, 'read posts from subreddit "cats" with over 800 upvotes')
    assert titles(reply) == ["cats 22", "cats 23"]
    assert await edit(world, message, "list") == []


async def test_the_lines_that_ran_do_not_run_twice(world):
    await world.say("create criteria")
    message = await world.ada.user.send_dm('add posts on "a"\nadd posts with over upvotes')
    await edit(world, message, 'add posts on "a"\nadd posts on "b"\nadd posts with over upvotes')
    await edit(world, message, 'add posts on "a"\nadd posts on "b"\nadd posts on "c"')
    assert "has 4 lines" in (await world.say('add posts on "d"')).content


async def private_thread(world):
    channel = world.channel_without("manage_threads")
    thread = world.env.backend.create_thread(
        channel.id, "ours", world.ada.id, type=discord.ChannelType.private_thread.value
    )
    await world.env.settle()
    return thread


@pytest.mark.parametrize("is_member", [False, True])
async def test_a_statement_in_a_private_thread_runs_only_if_the_bot_is_in_it(world, is_member):
    thread = await private_thread(world)
    if is_member:
        thread.thread_members[world.me] = thread.thread_members[world.ada.id]
    world.env.backend.create_message(thread.id, world.ada.id, f"<@{world.me}> create criteria")
    await world.env.settle()
    assert ("Criteria mode" in (await world.say("list")).content) == is_member


async def test_a_thread_that_is_not_cached_has_its_parents_age_restriction(world, reddit):
    reddit.posts[0]["over_18"] = True
    world.restrict_by_age(world.channel)
    thread = await world.thread(world.channel)
    world.env.bot.get_guild(world.guild.id)._threads.clear()
    assert titles(await world.say('read posts from subreddit "cats"', thread))[0] == "cats 1"
    assert titles((await world.ada.slash(thread, "derp", statement="r/cats")).response)[0] == "cats 1"
