"""Saving and following in one statement, and changing what is saved without a draft."""

import pytest

from derp_bot.session.place import Place
from tests.support.follows import CATS, delivered, publish
from tests.support.language import refusal, run

DM = Place(channel=1, obstacle=None)


async def test_follow_posts_from_saves_and_follows_as_one_step(world, reddit):
    reply = await world.say('follow posts from subreddit "cats" about "purr"')
    assert 'Following "purr on r/cats" here' in reply.content
    publish(world, reddit, 100, title="purr")
    publish(world, reddit, 101)
    assert delivered(await world.wait(10)) == ["purr"]
    assert (
        'add posts from subreddit "cats" about "purr"' in (await world.say('recall "purr on r/cats"')).content
    )
    assert "not saved anything" in (await world.say("undo\nlist")).content
    publish(world, reddit, 102, title="purr again")
    assert await world.wait(10) == []


async def test_a_number_is_the_size_of_a_digest(world, reddit):
    await world.say('follow 2 posts from subreddit "cats" daily as "best"')
    for number, score in ((100, 5), (101, 500), (102, 50)):
        publish(world, reddit, number, score=score)
    [digest] = await world.wait(10 * 60)
    assert (delivered([digest]), "And 1 more" in digest.content) == (["cats 101", "cats 102"], True)


def test_a_name_is_short_free_and_holds_no_secret():
    lines = [
        "follow posts from hacker news",
        "follow posts from hn daily",
        "follow posts from hacker news with over 100 upvotes",
        'follow posts from feed "https://me:pw@www.example.com/s3cret?key=1"',
        'follow posts from hn or subreddit "aa" or subreddit "bb"',
    ]
    follows = run("\n".join(lines), place=DM).session.follows
    assert [follow.name for follow in follows] == [
        "hacker news",
        "hacker news (2)",
        "example.com",
        "hacker news + 2 more",
    ]
    assert follows[0].schedule.is_digest


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("follow 5 posts from hn", "say when"),
        ("follow 26 posts from hn daily", "1 to 25"),
        ("follow posts from hn on mondays", "For a schedule"),
        ("follow this", "read nothing yet"),
        ('rename "s" to "S"\nread posts from hn\nsave as "t"\nrename "s" to "t"', "is taken"),
    ],
)
def test_what_is_refused(line, says):
    assert says in refusal(CATS.format("") + line, place=DM).message


async def test_the_last_read_is_followed_or_saved_across_a_restart(world, reddit):
    await world.say('read posts from subreddit "cats" with over 500 upvotes sorted by upvotes')
    await world.restart()
    assert "not its order" in (await world.say('save as "big"')).content
    assert 'Following "big"' in (await world.say("follow this")).content
    publish(world, reddit, 100, score=1)
    publish(world, reddit, 101, score=900)
    assert delivered(await world.wait(10)) == ["cats 101"]


async def test_a_read_that_failed_is_not_the_last_read(world):
    await world.say('read posts from subreddit "cats"')
    assert "Could not read" in (await world.say('read posts from subreddit "nowhere"')).content
    assert 'Following "r/cats"' in (await world.say("follow this")).content


def test_adding_to_a_saved_selection_opens_no_draft():
    session = run(CATS.format("") + 'add posts from hn about "x" to "S"').session
    assert (session.draft, session.names["s"].lines[1].text) == (None, 'add posts from hacker news about "x"')
    assert len(run("undo", session).session.names["s"].lines) == 1


async def test_a_renamed_digest_keeps_the_posts_that_it_was_holding(world, reddit):
    await world.say(CATS.format("") + 'follow "s" daily')
    publish(world, reddit, 100)
    await world.wait(60)
    await world.say('rename "s" to "t"\nundo\nrename "s" to "morning"')
    [digest] = await world.wait(9 * 60)
    assert ("**morning**" in digest.content, delivered([digest])) == (True, ["cats 100"])


def test_a_reader_can_follow_200_feeds_and_still_save_names():
    script = "".join(f'follow posts from feed "site{n}.example"\n' for n in range(200))
    session = run(
        f'{script}create criteria\nadd posts on "x"\nsave as "c"', place=Place(channel=1, obstacle=None)
    ).session
    assert (len(session.follows), len(session.names)) == (200, 201)


async def test_the_operator_sets_the_limit_of_follows(world, monkeypatch):
    monkeypatch.setenv("DERP_MAX_FOLLOWS", "1")
    await world.restart()
    await world.say('follow posts from subreddit "cats"')
    assert "limit of 1 follow." in (await world.say('follow posts from subreddit "dogs"')).content
