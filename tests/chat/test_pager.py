import sys

import pytest

from derp_reddit.samples.server import Answer
from tests.support.discord import BACK, CLOSE, FIRST, LAST, NEXT, footer, running_bot, titles
from tests.support.paths import SHARED, needs_shared
from tests.support.reddit import NOW, reddit_post, reddit_posts

CATS = 'read posts from subreddit "cats"'


def cats(*numbers):
    return [f"cats {number}" for number in numbers]


async def test_a_page_has_a_title_and_a_line_of_facts_for_each_post_and_five_reactions(world):
    pager = await world.say(CATS)
    [embed] = pager.embeds
    assert embed.description.replace("\u00a0", " ").splitlines()[:2] == [
        "**1.** [cats 1](https://www.reddit.com/r/cats/comments/cats1/)",
        f"r/cats · ▲ 37 · 💬 1 · <t:{int(NOW.timestamp()) - 60}:R>",
    ]
    assert [str(reaction.emoji) for reaction in pager.reactions] == [FIRST, BACK, NEXT, LAST, CLOSE]


@pytest.mark.parametrize(("pictures", "shown"), [(2, 0), (3, 3)])
async def test_a_page_shows_pictures_where_most_posts_are_one(world, reddit, pictures, shown):
    for post in reddit.posts[:pictures]:
        post["url"] = f"https://example.com/{post['id']}.jpg"
    reddit.posts[4] |= {"url": "https://example.com/end.jpg", "spoiler": True}
    pager = await world.say(CATS)
    assert (titles(pager), sum(bool(embed.thumbnail) for embed in pager.embeds)) == (
        cats(1, 2, 3, 4, 5),
        shown,
    )


async def test_the_menu_opens_a_post_for_the_reader_alone_and_a_button_goes_back(world):
    pager = await world.say(CATS, world.channel)
    await world.restart()
    assert "Only the reader" in (await world.member("bo").select(pager, ["2"])).followups[0].content
    await world.ada.select(pager, ["2"])
    assert world.fresh(pager, world.channel).embeds[0].title == "cats 2"
    await world.ada.click(pager, label="Back to the list")
    assert titles(world.fresh(pager, world.channel)) == cats(1, 2, 3, 4, 5)


async def test_cards_show_five_posts_with_their_facts(world, reddit):
    await world.say('set layout "cards"')
    await world.restart()
    picture = {"images": [{"source": {"url": "https://example.com/p.jpg?s=1"}}]}
    reddit.posts[0] |= {"selftext": "A **fine** cat", "score": 12_345, "preview": picture}
    pager = await world.say(CATS)
    first = pager.embeds[0]
    assert titles(pager) == cats(1, 2, 3, 4, 5)
    assert (first.url, first.author.name) == (
        "https://www.reddit.com/r/cats/comments/cats1/",
        "1. r/cats · someone",
    )
    assert first.description.replace("\u00a0", " ") == (
        f"A fine cat\n▲ 12.3k · 💬 1 · <t:{int(NOW.timestamp()) - 60}:R> · [example.com](https://example.com/cats1)"
    )
    assert first.thumbnail.url == "https://example.com/p.jpg?s=1"
    assert footer(pager).startswith("Page 1 of 5 · complete: looked at 23 posts")
    assert [str(reaction.emoji) for reaction in pager.reactions][:5] == [FIRST, BACK, NEXT, LAST, CLOSE]


@pytest.mark.parametrize("place", ["dm", "managed", "unmanaged", "thread"])
async def test_one_press_is_one_page_in_the_same_message(world, place):
    where = {
        "dm": world.dm,
        "managed": world.channel,
        "unmanaged": world.channel_without("manage_messages"),
        "thread": await world.thread(world.channel),
    }[place]
    pager = await world.say(CATS, where)
    presses = [NEXT, NEXT, NEXT, BACK, BACK, LAST, NEXT, FIRST, BACK, "▶"]
    pages = [footer(await world.press(pager, emoji, where)).split()[1] for emoji in presses]
    assert pages == ["2", "3", "4", "3", "2", "5", "5", "1", "1", "2"]
    assert [message.id for message in world.from_bot(where) if message.embeds] == [pager.id]


async def test_the_bot_takes_the_reaction_off_where_it_can(world):
    pager = await world.press(await world.say(CATS, world.channel), NEXT, world.channel)
    assert {reaction.count for reaction in pager.reactions} == {1}


async def test_a_reaction_that_could_not_be_taken_off_counts_when_the_reader_does(world):
    pager = await world.say(CATS, world.channel)
    world.env.inject_error("DELETE", "*/reactions/*", status=403, code=50013)
    await world.press(pager, NEXT, world.channel)
    assert footer(await world.press(pager, NEXT, world.channel)).startswith("Page 3")


async def test_only_the_readers_presses_count(world):
    pager, bo = await world.say(CATS, world.channel), world.member("bo")
    for emoji in (NEXT, CLOSE):
        assert (await world.press(pager, emoji, world.channel, bo)).edited_at is None


@pytest.mark.parametrize("place", ["dm", "channel"])
async def test_stop_closes_the_pager_and_leaves_the_posts(world, place):
    where = getattr(world, place)
    pager = await world.press(await world.say(CATS, where), CLOSE, where)
    assert "Closed" in pager.content
    assert not any(reaction.me for reaction in pager.reactions)
    assert titles(await world.press(pager, NEXT, where)) == cats(1, 2, 3, 4, 5)


async def test_pages_are_fetched_as_needed(world, reddit):
    reddit.posts = reddit_posts(250)
    pager = await world.say(CATS)
    assert footer(await world.press(pager, NEXT)) == "Page 2 · looked at 100 posts so far"
    assert len(reddit.requests) == 1
    assert footer(await world.press(pager, LAST)).startswith("Page 50 of 50")
    assert len(reddit.requests) == 3


@pytest.mark.parametrize("restart", [False, True])
async def test_pages_never_reshuffle(world, reddit, restart):
    pager = await world.say(CATS)
    await world.press(pager, NEXT)
    reddit.posts += [reddit_post(-n) for n in range(1, 4)]
    if restart:
        await world.restart()
    assert titles(await world.press(pager, NEXT)) == cats(11, 12, 13, 14, 15)
    assert titles(await world.press(pager, BACK)) == cats(6, 7, 8, 9, 10)
    assert titles(await world.press(pager, FIRST)) == cats(1, 2, 3, 4, 5)


async def test_changed_votes_neither_repeat_nor_lose_a_post_after_a_restart(world, reddit):
    pager = await world.say(f"{CATS} sorted by upvotes")
    seen = titles(pager)
    for post in reddit.posts:
        post["score"] = 1000 - post["score"]
    await world.restart()
    for _ in range(4):
        seen += titles(await world.press(pager, NEXT))
    assert sorted(seen) == sorted(cats(*range(1, 24)))


async def test_only_ids_are_stored_and_a_deleted_post_keeps_its_place(world, reddit, stored_text):
    pager = await world.say(CATS)
    await world.press(pager, NEXT)
    stored = stored_text()
    assert "cats2" in stored
    assert "cats 2" not in stored
    del reddit.posts[1]
    await world.restart()
    assert titles(await world.press(pager, BACK)) == ["cats 1", None, "cats 3", "cats 4", "cats 5"]


@pytest.mark.parametrize("between", ["", "list"])
async def test_it_works_for_a_day_and_then_says_that_it_has_expired(world, between):
    pager = await world.say(CATS)
    await world.env.advance_time(23.9 * 3600)
    await world.restart()
    assert footer(await world.press(pager, NEXT)).startswith("Page 2")
    await world.env.advance_time(0.2 * 3600)
    if between:
        await world.say(between)
    pager = await world.press(pager, NEXT)
    assert "expired" in pager.content
    assert footer(pager).startswith("Page 2")


async def test_adult_posts_show_only_where_age_is_restricted(world, reddit):
    for post in reddit.posts[:2]:
        post["over_18"] = True
    for where in (world.dm, world.channel):
        pager = await world.say(CATS, where)
        assert titles(pager) == cats(3, 4, 5, 6, 7)
        assert "2 adult posts held back" in footer(pager)
    assert "age-restricted" in (await world.say(f"{CATS} which are nsfw")).content
    world.restrict_by_age(world.channel)
    assert titles(await world.say(CATS, await world.thread(world.channel))) == cats(1, 2, 3, 4, 5)
    pager = await world.say(CATS, world.channel)
    await world.press(pager, NEXT, world.channel)
    world.restrict_by_age(world.channel, False)
    assert titles(await world.press(pager, BACK, world.channel)) == [None, None, *cats(3, 4, 5)]


async def test_spoilers_stay_covered(world, reddit):
    await world.say("set layout cards")
    reddit.posts[0] |= {"spoiler": True, "selftext": "He || dies", "url": "https://example.com/end.png"}
    reddit.posts[1] |= {"selftext": "Well, >!she lives!< after all"}
    marked, inline = (await world.say(CATS)).embeds[:2]
    assert marked.description.startswith("⚠️ Spoiler: ||He \\|\\| dies||\n")
    assert marked.thumbnail.url is None
    assert inline.description.startswith("Well, (spoiler) after all")


async def test_no_matches_is_said_in_words(world):
    reply = await world.say(f'{CATS} about "zebras"')
    assert "No posts match" in reply.content
    assert (reply.embeds, reply.reactions) == ([], [])


async def test_a_failed_source_among_working_ones_is_said_in_words(world, reddit):
    reddit.answers["club"] = Answer(403, {"reason": "private"})
    pager = await world.press(await world.say(f'{CATS} or subreddit "club"'), NEXT)
    assert 'Could not read subreddit "club". It is private' in pager.content
    assert titles(pager) == cats(6, 7, 8, 9, 10)


async def test_a_press_after_an_outage_goes_on_where_it_stopped(world, reddit):
    reddit.posts = reddit_posts(120)
    pager = await world.say(CATS)
    reddit.answers["/"] = Answer(503)
    assert "Reddit is down" in (await world.press(pager, LAST)).content
    reddit.answers.clear()
    pager = await world.press(pager, NEXT)
    assert titles(pager) == cats(101, 102, 103, 104, 105)
    assert "down" not in pager.content


async def test_without_embed_links_the_page_is_text(world):
    channel = world.channel_without("embed_links")
    pager = await world.press(await world.say(CATS, channel), NEXT, channel)
    assert pager.embeds == []
    assert "**cats 6**" in pager.content


@needs_shared
@pytest.mark.parametrize("adult", [True, False])
@pytest.mark.slow
async def test_the_600_recorded_posts_page_across_a_restart(adult, monkeypatch):
    monkeypatch.syspath_prepend(SHARED / "acceptance")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    from reddit_stub import RedditStub, recorded_posts

    with RedditStub(recorded_posts()) as stub:
        for name, value in stub.settings.items():
            monkeypatch.setenv(name, value)
        async with running_bot() as world:
            await world.say("set layout cards")
            world.restrict_by_age(world.channel)
            where = world.channel if adult else world.dm
            wanted = [post for post in stub.posts if adult or not post["over_18"]]
            pager = await world.say('read posts from subreddit "all"', where)
            seen = [embed.url for embed in pager.embeds]
            for page in range(2, -(-len(wanted) // 5) + 1):
                if page == 50:
                    await world.restart()
                pager = await world.press(pager, NEXT, where)
                seen += [embed.url for embed in pager.embeds]
    wanted.sort(key=lambda post: -post["created_utc"])
    assert len(seen) == (600 if adult else 586)
    assert [url.split("/")[6] for url in seen] == [post["id"] for post in wanted]
    assert ("14 adult posts held back" in footer(pager)) != adult


async def test_a_number_limits_a_read_across_a_restart(world):
    pager = await world.say('read 7 posts from subreddit "cats"')
    await world.restart()
    pager = await world.press(pager, LAST)
    assert (titles(pager), footer(pager).split(" · ")[0]) == (["cats 6", "cats 7"], "Page 2 of 2")
    assert titles(await world.say('read two posts from "cats" sorted by upvotes')) == ["cats 23", "cats 22"]
    assert "whole number" in (await world.say('read 0 posts from "cats"')).content


async def test_pages_turn_by_statement_too(world):
    assert "`read` something first" in (await world.say("next page")).content
    await world.say('read 7 posts from subreddit "cats"')
    assert titles(await world.say("next page")) == ["cats 6", "cats 7"]
    assert "the last page" in (await world.say("next page")).content
    assert titles(await world.say("previous page"))[0] == "cats 1"
    assert "the first page" in (await world.say("previous page")).content
