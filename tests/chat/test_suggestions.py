"""A suggestion has a button that runs it."""

from tests.support.discord import titles

SAVED = 'create selection\nadd posts from subreddit "dogs"\nsave as "pets"\nstop'


def labels(message):
    return [button.label for row in message.components for button in row.children]


async def test_the_button_runs_it_once_for_its_owner_alone_across_a_restart(world):
    await world.say(SAVED)
    offer = await world.say(f'<@{world.me}> read "pest"', world.channel)
    assert labels(offer) == ['read "pets"']
    await world.restart()
    refused = await world.member("bo").click(offer, label='read "pets"')
    assert (refused.ephemeral, "someone else" in refused.response.content) == (True, True)
    result = await world.ada.click(offer, label='read "pets"')
    assert titles(result.response) == ["dogs 1", "dogs 2", "dogs 3"]
    assert labels(world.fresh(offer, world.channel)) == []


async def test_a_private_answer_stays_private(world):
    await world.say(SAVED)
    offer = await world.ada.slash(world.channel, "derp", statement='recall "pest"', private=True)
    result = await world.ada.click(offer.response, label='recall "pets"')
    assert (result.ephemeral, "add posts" in result.response.content) == (True, True)
    assert "already" in (await world.ada.click(offer.response, label='recall "pets"')).response.content


async def test_a_question_has_a_button_for_each_answer(world):
    await world.say('follow posts from subreddit "cats"\nfollow posts from subreddit "dogs"')
    question = await world.say("pause")
    assert labels(question) == ['pause "r/cats"', 'pause "r/dogs"']
    assert (
        'Paused "r/dogs"' in (await world.ada.user.click(question, label='pause "r/dogs"')).response.content
    )
    confirmation = await world.say("unfollow all")
    assert "Ended 2" in (await world.ada.user.click(confirmation, label="yes, unfollow all")).response.content


async def test_who_may_not_follow_in_a_channel_is_offered_a_dm(world):
    offer = await world.say('follow posts from subreddit "cats" daily as "c"', world.channel)
    assert 'Following "c" in your DMs' in (await world.ada.click(offer, label="Run it")).response.content


async def test_stop_with_nothing_to_stop_points_to_pause(world):
    assert labels(await world.say("stop")) == []
    await world.say('follow posts from subreddit "cats"')
    assert labels(await world.say("stop")) == ["pause all"]


async def test_a_choice_of_several_lines_runs_whole(world):
    question = await world.say("follow r/cats daily at 8am EST")
    result = await world.ada.user.click(question, label="Run it")
    assert "daily at 8:00 (America/New\\_York)" in result.response.content


async def test_a_choice_that_holds_code_runs_as_it_was_meant(world):
    await world.say('load "formulas"')
    question = await world.say("evalute `1 + 1`")
    assert "```\n2\n```" in (await world.ada.user.click(question, label=labels(question)[0])).response.content
