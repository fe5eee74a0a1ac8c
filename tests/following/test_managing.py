"""Ending, pausing, moving and previewing follows."""

import pytest

from derp_bot.session.place import Place
from tests.support.discord import titles
from tests.support.follows import delivered, publish
from tests.support.language import chat, refusal, run

DM = Place(channel=1, obstacle=None)
FOLLOW_CATS = 'follow posts from subreddit "cats"'
THREE = f"""{FOLLOW_CATS}
follow posts from new hacker news about "x" as "alert"
follow posts from subreddit "dogs" or subreddit "mice" as "mix"
"""


def names(step):
    return [follow.name for follow in step.session.follows]


@pytest.mark.parametrize(
    ("which", "left"),
    [
        ('"Alert"', ["r/cats", "mix"]),
        ("1", ["alert", "mix"]),
        ('posts from subreddit "r/Cats"', ["alert", "mix"]),
        ("posts from hacker news", ["r/cats", "mix"]),
        ('posts from subreddit "dogs" and subreddit "mice"', ["r/cats", "alert"]),
    ],
)
def test_a_follow_is_named_by_name_number_or_source(which, left):
    assert names(run(f"{THREE}unfollow {which}", place=DM)) == left


def test_left_out_it_is_the_only_one_or_the_bot_asks():
    assert names(run(f"{FOLLOW_CATS}\nunfollow", place=DM)) == []
    choices = refusal(f"{THREE}pause for 2 days", place=DM).choices
    assert choices == ('pause "r/cats" for 2 days', 'pause "alert" for 2 days', 'pause "mix" for 2 days')
    assert 'Resumed "mix"' in run(f"{THREE}pause 3\nresume", place=DM).reply.text


def test_one_source_of_a_mix_does_not_end_the_mix():
    session = run(THREE, place=DM).session
    take_out, end = refusal('unfollow posts from subreddit "dogs"', session, DM).choices
    assert end == 'unfollow "mix"'
    assert (
        chat(take_out, session, DM).session.names["mix"].lines[-1].text
        == 'remove posts from subreddit "dogs"'
    )


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ("unfollow 4", "You have 3 follows"),
        ("unfollow posts from ask hn", "None of your follows"),
        ("resume all", "None of your follows is paused"),
        ("pause 1 for 0 days", "from a minute"),
        ("unfollow all\nlist\nyes", "nothing to confirm"),
        ("unfollow all\nyes, forget me", "nothing to confirm"),
    ],
)
def test_what_is_refused(lines, says):
    assert says in refusal(THREE + lines, place=DM).message


async def test_ending_several_is_confirmed_first_and_undone_at_once(world):
    await world.say(THREE)
    assert "End 3 follows?" in (await world.say("unfollow all")).content
    await world.restart()
    assert "Ended 3 follows" in (await world.say("yes")).content
    assert "follow nothing" in (await world.say("list follows")).content
    assert '3\\. "mix" here' in (await world.say("undo\nlist follows")).content


async def test_a_pause_skips_posts_until_it_is_lifted(world, reddit):
    await world.say(f"{FOLLOW_CATS}\npause")
    publish(world, reddit, 100)
    assert await world.wait(30) == []
    await world.say("resume")
    publish(world, reddit, 101)
    assert delivered(await world.wait(12)) == ["cats 101"]


async def test_a_timed_pause_ends_by_itself_across_a_restart(world, reddit):
    reply = await world.say(f"{FOLLOW_CATS}\npause all for 2 hours")
    assert "until Thursday 1 January at 2:00 (UTC)" in reply.content
    publish(world, reddit, 100)
    await world.restart()
    assert await world.wait(121) == []
    publish(world, reddit, 101)
    assert delivered(await world.wait(12)) == ["cats 101"]
    assert "Working" in (await world.say("list follows")).content


async def test_a_moved_digest_brings_what_it_was_holding(world, reddit, boss):
    news = world.guild.create_text_channel("news")
    await world.say(f"{FOLLOW_CATS} daily", world.channel, boss)
    publish(world, reddit, 100)
    await world.wait(60)
    await world.say(f"<@{world.me}> move 1 to #news", world.channel, boss)
    assert '1\\. "r/cats" in #news' in (await world.say("list follows", world.channel, boss)).content
    assert delivered(await world.wait(9 * 60, news)) == ["cats 100"]


async def test_a_move_checks_the_ping_again(world, boss):
    world.guild.create_role("fans", mentionable=True)
    await world.say(f"{FOLLOW_CATS} pinging @fans", world.channel, boss)
    assert "a DM has no roles" in (await world.say("move 1 to dm", world.channel, boss)).content


async def test_a_preview_shows_the_latest_post_and_pings_nobody(world, boss):
    await world.say(f"{FOLLOW_CATS} pinging me", world.channel, boss)
    reply = await world.say("preview", world.channel, boss)
    assert (titles(reply), "<@" in reply.content) == (["cats 1"], False)


async def test_a_digests_preview_is_a_list_as_the_digest_is(world):
    await world.say(f"{FOLLOW_CATS} daily")
    reply = await world.say("preview")
    assert (titles(reply), len(reply.embeds)) == (["cats 1", "cats 2", "cats 3"], 1)
