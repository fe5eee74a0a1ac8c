"""Hacker News, Lemmy, Mastodon and Bluesky, each through its real module over loopback HTTP."""

import json
import threading

import pytest

from derp_bluesky.posts import to_post as bluesky_post
from derp_bot.query.modules import Source
from derp_reddit.samples.server import Answer
from tests.support.discord import BACK, NEXT, titles
from tests.support.language import run
from tests.support.paths import SHARED, needs_shared
from tests.support.web import (
    item,
    serve_bluesky,
    serve_hacker_news,
    serve_lemmy,
    serve_mastodon,
    skeet,
    story,
    toot,
)


def stories(count, **changes):
    return [story(number, **changes) for number in range(1, count + 1)]


def titles_of(result):
    assert result.status == 0, result.err
    return [post["title"] for post in result.posts]


@needs_shared
@pytest.mark.parametrize(
    ("recording", "path", "source", "count", "first"),
    [
        (
            "hackernews/search_by_date_text_and_link_stories_2026",
            "/api/v1/search_by_date",
            "new hacker news",
            3,
            {"author": "nitishr", "link": None, "upvotes": 1},
        ),
        (
            "hackernews/search_by_date_comments_2018",
            "/api/v1/search",
            "hacker news",
            2,
            {"author": "komali2", "upvotes": None},
        ),
        (
            "mastodon/tag_timeline_rstats_anonymous_2025",
            "/api/v1/timelines/tag/rstats",
            'hashtag "rstats@{}"',
            5,
            {"tags": ["rstats"], "date": "2025-07-17T19:07:48+00:00"},
        ),
        (
            "mastodon/account_statuses_fosstodon_2025",
            "/api/v1/accounts/109302436954721982/statuses",
            'mastodon user "a@{}"',
            20,
            {"nsfw": False},
        ),
        (
            "bluesky/get_author_feed_2025",
            "/xrpc/app.bsky.feed.getAuthorFeed",
            'bluesky user "a.example"',
            50,
            {"source": "Bluesky"},
        ),
        (
            "bluesky/get_feed_bsky_team_2025",
            "/xrpc/app.bsky.feed.getFeed",
            'bluesky feed "at://did:plc:a/app.bsky.feed.generator/b"',
            7,
            {},
        ),
        (
            "bluesky/get_list_feed_2025",
            "/xrpc/app.bsky.feed.getListFeed",
            'bluesky feed "https://bsky.app/profile/did:plc:a/lists/b"',
            10,
            {},
        ),
    ],
)
def test_each_recording(derp, web, recording, path, source, count, first):
    web.routes[path] = (SHARED / "data" / f"{recording}.json").read_bytes()
    web.routes["/api/v1/accounts/lookup"] = (
        SHARED / "data/mastodon/account_fosstodon_2025.json"
    ).read_bytes()
    posts = derp(f"read posts from {source.format(web.host)}").posts
    assert len(posts) == count
    assert all(post["title"] and post["author"] and post["url"].startswith("https://") for post in posts)
    assert [post["date"] for post in posts] == sorted((post["date"] for post in posts), reverse=True)
    assert first.items() <= posts[0].items()
    assert "<p>" not in json.dumps(posts)
    assert "&#x27;" not in json.dumps(posts)


@pytest.mark.parametrize(
    ("typed", "argument"),
    [
        ('community "!Technology@Lemmy.World"', "technology@lemmy.world"),
        ('community "https://lemm.ee/c/technology@lemmy.world"', "technology@lemmy.world"),
        ('community "https://lemmy.world/c/technology"', "technology@lemmy.world"),
        ('hashtag "#Python@mastodon.social"', "python@mastodon.social"),
        ('hashtag "https://mastodon.social/tags/caf%C3%A9"', "café@mastodon.social"),
        ('mastodon user "https://fosstodon.org/@Ann"', "ann@fosstodon.org"),
        ('bluesky user "@Ann"', "ann.bsky.social"),
        ('bluesky user "https://bsky.app/profile/ann.example"', "ann.example"),
        ('feed "feed://Example.com"', "https://example.com/"),
    ],
)
def test_ways_to_name_a_source(typed, argument):
    assert [source.argument for source in run(f"read posts from {typed}").effect.query.selection.reach] == [
        argument
    ]


def test_a_modules_name_means_its_front_page():
    assert run('read posts from "hackernews"').effect.query.selection.reach == {
        Source("hackernews", "hacker news")
    }


def test_hacker_news_sources(derp, web):
    serve_hacker_news(
        web, [story(1, tags=["front_page"]), story(2, tags=["ask_hn"]), story(3, tags=["show_hn"])]
    )
    sources = ("hacker news", "ask hn", "show hn", "new hacker news")
    assert [derp(f"read posts from {source}").ids for source in sources] == [
        ["1"],
        ["2"],
        ["3"],
        ["1", "2", "3"],
    ]


def test_hacker_news_goes_past_1000_and_keeps_posts_that_share_a_second(derp, web):
    serve_hacker_news(web, [story(number // 3, id=number) for number in range(1500)])
    assert sorted(map(int, derp("read posts from new hacker news").ids)) == list(range(1500))


async def test_hacker_news_pages_are_found_by_id_after_a_restart(web, world):
    served = stories(8, tags=["front_page"])
    serve_hacker_news(web, served)
    pager = await world.say("read posts from hacker news")
    await world.press(pager, NEXT)
    served[0]["tags"] = []
    await world.restart()
    assert titles(await world.press(pager, BACK))[0] == "story 1"


@pytest.mark.parametrize("version", [3, 4])
def test_lemmy_pages_past_pinned_posts_on_both_versions(derp, web, version):
    serve_lemmy(web, [*stories(120), story(10**6, pinned=True, nsfw=True)], version)
    source = f'community "technology@{web.host}"'
    posts = derp(f"read posts from {source}").posts
    assert [post["title"] for post in posts] == [f"story {n}" for n in (*range(1, 121), 10**6)]
    assert {"upvotes": 37, "comments": 3, "author": "lem", "domain": "example.com"}.items() <= posts[
        0
    ].items()
    assert (posts[-1]["pinned"], posts[-1]["nsfw"]) == (True, True)
    assert len(derp(f"read posts from {source} with a date after 2025-06").posts) == 120
    assert "no such community" in derp(f'read posts from community "nope@{web.host}"').err


@pytest.mark.parametrize(
    ("error", "says"), [("rate_limit_error", "fewer requests"), ("instance_is_private", "private")]
)
def test_lemmy_errors(derp, web, error, says):
    web.routes["/api/v3/post/list"] = Answer(400, {"error": error})
    assert says in derp(f'read posts from community "technology@{web.host}"').err


def test_mastodon_pages_and_unwraps_boosts(derp, web):
    statuses = [toot(one) for one in stories(90)]
    statuses[39] |= {"reblog": toot(story(10**7)), "content": ""}
    serve_mastodon(web, statuses)
    source = f'mastodon user "ann@{web.host}"'
    assert titles_of(derp(f"read posts from {source}"))[-2:] == ["story 90", f"story {10**7}"]
    assert len(derp(f"read posts from {source} with a date after 2024").posts) == 89


async def test_a_content_warning_covers_the_text(web, world):
    await world.say("set layout cards")
    serve_mastodon(web, [toot(story(1)) | {"spoiler_text": "food"}, toot(story(2)) | {"sensitive": True}])
    [embed] = (await world.say(f'read posts from hashtag "python@{web.host}"')).embeds
    assert embed.title == "food"
    assert "||story 1||" in embed.description


@pytest.mark.parametrize(
    ("answer", "says"), [(Answer(422, {"error": "x"}), "log in"), (Answer(404, {"error": "x"}), "no such")]
)
def test_mastodon_errors(derp, web, answer, says):
    web.routes["/api/v1/accounts/lookup"] = answer
    assert says in derp(f'read posts from mastodon user "ann@{web.host}"').err


def test_bluesky_pages_and_respects_those_who_opted_out(derp, web):
    private = {"handle": "b.example", "labels": [{"val": "!no-unauthenticated"}]}
    serve_bluesky(web, [*map(skeet, stories(130)), skeet(story(131), author=private)])
    for source in ('bluesky user "a.example"', 'bluesky feed "https://bsky.app/profile/a.example/feed/x"'):
        assert titles_of(derp(f"read posts from {source}")) == [f"story {n}" for n in range(1, 131)]
    assert web.requests[-1].query["feed"] == "at://did:plc:a/app.bsky.feed.generator/x"
    serve_bluesky(web, [skeet(story(1), author=private)])
    assert "log in" in derp('read posts from bluesky user "b.example"').err


def test_bluesky_labels_links_and_pictures():
    view = skeet(
        story(1), labels=[{"val": "porn"}], embed={"media": {"items": [{"thumbnail": "https://x/1"}]}}
    )["post"]
    view["record"]["facets"] = [{"features": [{"uri": "https://example.com/long"}, {"tag": "cats"}]}]
    post = bluesky_post(view)
    assert (post.nsfw, post.link, post.tags, post.pictures) == (
        True,
        "https://example.com/long",
        ("cats",),
        ("https://x/1",),
    )
    view["labels"].append({"val": "porn", "neg": True})
    assert not bluesky_post(view).nsfw


async def test_the_same_link_from_two_sources_shows_once_and_names_both(web, world):
    await world.say("set layout cards")
    serve_hacker_news(web, stories(2, tags=["front_page"]))
    feed = web.feed(
        "/f", item(5, link="http://www.example.com/story/1/?utm_source=rss"), item(6), title="Blog"
    )
    pager = await world.say(f"read posts from hacker news or {feed}")
    assert [embed.author.name for embed in pager.embeds] == [
        "1. Hacker News + Blog",
        "2. Hacker News",
        "3. Blog",
    ]
    assert pager.embeds[-1].footer.text.startswith("Page 1 of 1")


def test_one_criterion_serves_any_mix(derp, web):
    serve_hacker_news(
        web, [story(5, title="Linux 7", tags=["front_page"]), story(1, title="Linux 1", tags=["front_page"])]
    )
    serve_lemmy(web, [story(6, title="Why LINUX"), story(7)], 4)
    script = f'read posts from hacker news or community "technology@{web.host}" with over 100 upvotes about "linux"'
    assert titles_of(derp(script)) == ["Linux 7", "Why LINUX"]


def test_sources_are_fetched_side_by_side(derp, web):

    together = threading.Barrier(20)
    sources = [web.feed(f"/{n}", item(n)) for n in range(20)]
    for path, feed in list(web.routes.items()):
        web.routes[path] = lambda asked, feed=feed: (together.wait(10), feed)[1]
    assert len(derp(f"read posts from {' or '.join(sources)}").posts) == 20
