"""`comments 3`, and the Comments button."""

import pytest

from derp_reddit.samples.server import Answer
from tests.support.discord import NEXT, footer, labels
from tests.support.sentences import answer
from tests.support.web import item, serve_hacker_news, serve_lemmy, story


async def test_reddits_page_across_a_restart_and_the_button_switches(world, reddit):
    comments = [
        {"id": n, "author": f"u{n}", "body": f"**Word{n}** " + "x " * 200, "score": 90 - n} for n in range(9)
    ]
    pinned = {"id": "p", "author": "mod", "body": "Rules", "stickied": True}
    reddit.comments = lambda id: (
        [pinned, {"id": "d", "body": "[removed]"}, *comments] if id == "cats2" else []
    )
    pager = await world.say('read posts from subreddit "cats"\nopen 2')
    await world.ada.user.click(pager, label="Comments")
    first = world.fresh(pager)
    assert first.embeds[0].description.startswith("**u0** · ▲\u00a090\nWord0 x")
    assert (footer(first), labels(first)) == (
        "Part 1 of 2 · 10 top comments",
        ["Back to the list", "The post"],
    )
    await world.restart()
    assert "**mod**\nRules" in (await world.press(pager, NEXT)).embeds[0].description
    assert "no comments yet" in (await world.say("comments 1")).embeds[0].description


async def test_hacker_news_has_the_most_answered_first(world, web):
    serve_hacker_news(web, [story(1)])
    busy = {"author": "bo", "text": "<p>Busy &amp; long</p>", "children": [{"children": [{}]}]}
    web.routes["/api/v1/items/1"] = {"children": [{"author": "al", "text": "Quiet"}, {"text": None}, busy]}
    reply = await world.say("read posts from new hacker news\ncomments 1")
    assert reply.embeds[0].description.startswith("**bo** · 2 replies\nBusy & long\n\n**al**\nQuiet")


@pytest.mark.parametrize("version", [3, 4])
async def test_lemmy_is_asked_for_its_own_id_of_the_post(world, web, version):
    def view(text, score, **flags):
        return {"comment": {"content": text, "score": score, **flags}, "creator": {"name": "lem"}}

    views = [view("Low", 1), view("Gone", 9, removed=True), view("High", 5), view("Inner", 7, path="0.1.2")]
    serve_lemmy(web, [story(7)], version)
    web.routes[f"/api/v{version}/comment/list"] = lambda asked: {
        "comments" if version == 3 else "items": views * (asked.query["post_id"] == "7")
    }
    reply = await world.say(f'read posts from community "technology@{web.host}"\ncomments 1')
    assert reply.embeds[0].description == "**lem** · ▲\u00a05\nHigh\n\n**lem** · ▲\u00a01\nLow"


async def test_a_failure_and_a_source_without_comments_say_so(world, reddit, web):
    reddit.answers["comments/"] = Answer(503)
    assert "Reddit is down" in (await world.say('read posts from "cats"\ncomments 1')).embeds[0].description
    reply = await world.say(f"read posts from {web.feed('/f', item(1))}\ncomments 1")
    assert ("cannot read comments" in reply.embeds[0].description, labels(reply)) == (
        True,
        ["Back to the list"],
    )


@pytest.mark.parametrize(
    "sentence", ["show me the comments on 3", "comments for the third post", "top comments of #3 please"]
)
def test_in_everyday_words(sentence):
    assert answer(sentence) == "comments 3"
