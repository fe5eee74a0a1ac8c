"""The less usual answers of each service, made up in its real shape."""

from datetime import UTC, datetime, timedelta

import pytest

from derp_bluesky.posts import to_post as bluesky_post
from derp_bot.web.pacing import pause_asked
from derp_reddit.posts import to_post as reddit_post
from derp_reddit.samples.server import Answer
from tests.support.reddit import NOW, reddit_posts
from tests.support.web import (
    serve_bluesky,
    serve_hacker_news,
    serve_lemmy,
    serve_mastodon,
    skeet,
    story,
    toot,
)

BLUESKY = 'read posts from bluesky user "a.example"'
PROFILE = "at://did:plc:a/app.bsky.actor.profile/self"


def recent(count, strays):
    """A minute apart, but for those that are three days too old for their place."""
    now = datetime.now(UTC)
    return [story(n, now - timedelta(days=3 * (n in strays))) for n in range(1, count + 1)]


@pytest.mark.parametrize("strays", [{100}, {98, 99, 100}])
def test_strays_at_the_end_of_a_page_do_not_end_a_read(derp, web, strays):
    serve_bluesky(web, [skeet(one) for one in recent(150, strays)])
    assert len(derp(f"{BLUESKY} in the last 1 day").posts) == 150 - len(strays)


def test_a_whole_page_of_late_arrivals_does_not_end_a_mastodon_read(derp, web):
    arrivals = (int(one["date"].timestamp() * 1000) << 16 for one in recent(100, ()))
    late = recent(100, range(11, 81))
    serve_mastodon(web, [toot(one) | {"id": str(id)} for one, id in zip(late, arrivals, strict=True)])
    assert len(derp(f'read posts from hashtag "python@{web.host}" in the last 1 day').posts) == 30


@pytest.mark.parametrize(("count", "is_whole"), [(650, True), (820, False)])
def test_a_reddit_listing_that_ends_in_the_high_hundreds_is_not_called_complete(
    derp, reddit, count, is_whole
):
    reddit.posts[:] = reddit_posts(count)
    assert (
        "listing ends after" not in derp('read posts from "cats" with the exact author "nobody"').err
    ) == is_whole


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({"labels": [{"val": "sexual-figurative"}]}, [(True, "story 1")]),
        ({"labels": [{"val": "self-harm"}]}, [(False, "A post by a.example")]),
        ({"labels": [{"val": "scam"}]}, []),
        ({"author": {"labels": [{"val": "spam", "uri": "did:plc:a"}]}}, []),
        ({"author": {"labels": [{"val": "porn", "uri": PROFILE}]}}, [(False, "story 1")]),
        ({"author": {"labels": [{"val": "!no-unauthenticated", "uri": PROFILE}]}}, []),
    ],
)
def test_bluesky_labels_at_their_defaults(derp, web, changes, shown):
    serve_bluesky(web, [skeet(story(1), **changes), skeet(story(2))])
    assert [(post["nsfw"], post["title"]) for post in derp(BLUESKY).posts][:-1] == shown


def test_a_repost_that_is_withheld_says_nothing_of_the_account(derp, web):
    serve_bluesky(web, [skeet(story(1), labels=[{"val": "!no-unauthenticated"}]) | {"reason": {"by": {}}}])
    assert derp(BLUESKY).status == 0


def test_shortened_links_are_whole_again_after_any_letters():
    view = skeet(story(1, title="Ça: example.com/a-lo... or here..."))["post"]
    view["record"]["facets"] = [
        {"index": {"byteStart": start, "byteEnd": end}, "features": [{"uri": "https://example.com/a-long"}]}
        for start, end in ((5, 24), (28, 35))
    ]
    assert bluesky_post(view).body == "Ça: https://example.com/a-long or here..."


@pytest.mark.parametrize(
    ("own", "label", "body", "is_linked", "nsfw"),
    [
        ("Mine", "porn", "Mine", True, False),
        ("", "porn", "Quoting b.example: Theirs", True, True),
        ("", "!no-unauthenticated", None, False, False),
    ],
)
def test_a_bluesky_quote(own, label, body, is_linked, nsfw):
    quoted = {"uri": "at://did:plc:b/app.bsky.feed.post/9", "author": {"handle": "b.example"}}
    quoted |= {"value": {"text": "Theirs"}, "labels": [{"val": label}]}
    for embed in ({"record": quoted}, {"record": {"record": quoted}, "media": {}}):
        post = bluesky_post(skeet(story(1, title=own), embed=embed)["post"])
        link = "https://bsky.app/profile/did:plc:b/post/9" if is_linked else None
        assert (post.body, post.link, post.nsfw) == (body, link, nsfw)


@pytest.mark.parametrize("quote", [{"state": "pending"}, {"quoted_status": {"url": "https://m.example/1"}}])
def test_a_mastodon_quote_is_titled_by_its_own_words(derp, web, quote):
    content = '<p class="quote-inline">RE: <a href="https://m.example/1"><span>m.ex</span></a></p><p>Mine</p>'
    serve_mastodon(web, [toot(story(1)) | {"content": content, "quote": quote}])
    [post] = derp(f'read posts from hashtag "python@{web.host}"').posts
    assert (post["title"], post["link"]) == ("Mine", "https://m.example/1")


def test_an_account_whose_domain_is_not_its_server(derp, web, monkeypatch):
    home = web.host.replace("127.0.0.1", "localhost")
    monkeypatch.setenv("DERP_ALLOWED_HOSTS", f"{web.host},{home}")
    serve_mastodon(web, [toot(story(1))])
    web.routes["/api/v1/accounts/lookup"] = lambda asked: (
        {"id": "7"} if asked.headers["Host"] == home else "<html>"
    )
    web.routes["/.well-known/webfinger"] = {"links": [{"rel": "self", "href": f"http://{home}/users/a"}]}
    assert len(derp(f'read posts from mastodon user "a@{web.host}"').posts) == 1
    assert web.requests[-1].headers["Host"] == home


def test_a_server_that_shows_only_its_own_posts_is_read_and_not_called_complete(derp, web):
    serve_mastodon(web, [toot(story(1))])
    timeline = web.routes[path := "/api/v1/timelines/tag/python"]
    web.routes[path] = lambda asked: (
        timeline(asked) if "local" in asked.query else Answer(422, {"error": "no"})
    )
    result = derp(f'read posts from hashtag "python@{web.host}"')
    assert (len(result.posts), "only its own users" in result.err, len(web.requests)) == (1, True, 3)


@pytest.mark.parametrize(
    "header",
    [
        {"x-ratelimit-reset": "2026-03-05T12:14:00.123Z"},
        {"ratelimit-reset": "1772712840"},
        {"retry-after": "840", "x-ratelimit-reset": "5"},
    ],
)
def test_the_pause_lasts_until_a_limit_is_reset(header):
    assert pause_asked({"date": "Thu, 05 Mar 2026 12:00:00 GMT", **header}) == 840


def test_lemmy_is_asked_for_all_time_whatever_its_admin_chose(derp, web):
    serve_lemmy(web, [story(1)], 4)
    derp(f'read posts from community "technology@{web.host}"')
    assert {asked.query["time_range_seconds"] for asked in web.requests} == {"0"}


def test_piefed(derp, web):
    def page(asked):
        number = int(asked.query["page"])
        post = {"id": number, "title": f"pie {number}", "published": story(number)["date"].isoformat()}
        view = {
            "post": post,
            "counts": {"score": 3},
            "creator": {"user_name": "p"},
            "flair_list": [{"flair_title": "F"}],
        }
        return {
            "posts": [view] * (asked.query["nsfw"] == "Include"),
            "next_page": "2" if number == 1 else None,
        }

    web.routes["/api/alpha/post/list"] = page
    read = f'read posts from community "c@{web.host}"'
    assert [(post["title"], post["author"], post["upvotes"], post["tags"]) for post in derp(read).posts] == [
        ("pie 1", "p", 3, ["F"]),
        ("pie 2", "p", 3, ["F"]),
    ]
    web.routes["/api/alpha/post/list"] = Answer(400, {"message": "no"})
    assert "switched its API on" in derp(read).err


def test_a_crosspost_holds_what_its_original_does():
    original = {
        "selftext": "Words",
        "over_18": True,
        "url": "https://example.com/a.png",
        "post_hint": "image",
    }
    post = reddit_post(
        {"id": "1", "selftext": "", "url": "/r/a/comments/9/", "crosspost_parent_list": [original]}
    )
    assert (post.body, post.nsfw, post.pictures) == ("Words", True, ("https://example.com/a.png",))


def test_a_story_that_kept_its_front_page_tag_is_left_out(derp, web):
    serve_hacker_news(web, [story(n, NOW - timedelta(days=n * n), tags=["front_page"]) for n in (1, 2, 9)])
    assert derp("read posts from hacker news").ids == ["1", "2"]


@pytest.mark.parametrize("check", ["about", "with the exact body"])
@pytest.mark.parametrize(("title", "term"), [("New\u202fYork", "new york"), ("New York", "new\u00a0york")])
def test_a_no_break_space_equals_a_space(derp, web, check, title, term):
    web.routes["/f"] = {"version": "1", "items": [{"id": "1", "content_text": title}]}
    assert derp(f'read posts from feed "{web.url}/f" {check} "{term}"').ids == ["1"]
