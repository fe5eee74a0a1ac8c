"""What a newcomer meets."""

import discord

from tests.support.discord import running_bot


async def test_hi_and_help_are_short_and_lead_with_three_things_that_work(world):
    welcome = (await world.say("help")).content
    assert (await world.say("hi")).content == f"-# `help`\n{welcome}"
    lines = welcome.splitlines()
    assert ("RSS" in lines[1], "YouTube" in lines[3], "digest" in lines[5]) == (True, True, True)
    assert sum(len(line) // 40 + 1 for line in lines) <= 20
    sentences = [line.strip("`") for line in lines if line.startswith("`")]
    interpreter = world.env.bot.app.interpreter
    session = (await world.env.bot.app.accounts.get(str(world.ada.id))).session
    forms = [
        interpreter.standard_form(world.env.bot.app.split(one)[0], session, 0).split()[0] for one in sentences
    ]
    assert forms == ["read", "follow", "follow", "read", "follow"]


async def test_the_bot_says_the_same_once_when_it_joins(world):
    world.channel_without("send_messages", name="rules")
    guild = world.env.bot.get_guild(world.guild.id)
    world.env.bot.dispatch("guild_join", guild)
    await world.env.settle()
    await world.restart()
    [greeting] = world.from_bot(world.channel)
    assert greeting.content == (await world.say(f"<@{world.me}> help", world.channel)).content
    assert f"`@{guild.me.display_name} follow youtube.com" in greeting.content


async def test_the_mode_is_said_only_inside_a_draft(world):
    for statement in ("list", "r/cats", "nonsense"):
        assert "mode" not in (await world.say(statement)).content.lower()
    assert "Selection mode" in (await world.say("create a new selection")).content


async def test_without_the_message_content_intent_hints_say_to_mention_the_bot(reddit, monkeypatch):
    monkeypatch.setenv("DERP_MESSAGE_CONTENT", "false")
    async with running_bot(approved_intents=discord.Intents.none()) as world:
        assert "start with `@" in (await world.say(f"<@{world.me}> r/cats", world.channel)).content
        assert "start with" not in (await world.say("r/cats")).content
