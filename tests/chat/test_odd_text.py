"""No text from a user or a post crashes the bot, breaks a message, pings or links."""

import re
from datetime import UTC

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derp_bot.api import Post
from derp_bot.chat.rendering.compact import compact_embeds
from derp_bot.chat.rendering.embeds import PREFACE_LIMIT, fitted, page_as_text, page_content, page_embeds
from derp_bot.chat.rendering.markup import escaped, safe_url
from derp_bot.chat.rendering.parts import text_parts
from derp_bot.chat.rendering.replies import transcript_text
from derp_bot.language.completion import completions
from derp_bot.query.pages import Page
from tests.support.discord import assert_within_limits
from tests.support.language import DRAFT, filters, interpreter, run, transcript

NASTY = [
    "@everyone", "<@1>", "<@&2>", "<#3>", "[a](https://evil.example)", "https://evil.example", "discord.gg/x", "||",
    "`", "```", "*", "_", "\\", "# ", "\n", "\u202e", "\ud800", "\x00", "\u0301" * 30, "👩\u200d🚀", ">!", " ", "(", ")",
]  # fmt: skip
pieces = st.lists(st.sampled_from(NASTY) | st.text(max_size=8), max_size=8).map("".join)
texts = st.builds(lambda text, times: text * times, pieces, st.sampled_from([1, 1, 40, 900]))
urls = st.none() | texts | texts.map("https://example.com/".__add__) | st.just("https://example.com/same")
posts = st.builds(
    Post,
    id=st.just("1"),
    source=texts,
    title=st.none() | texts,
    body=st.none() | texts,
    author=st.none() | texts,
    date=st.none() | st.datetimes(timezones=st.just(UTC)),
    url=urls,
    link=urls,
    upvotes=st.none() | st.integers(-(10**15), 10**15),
    pictures=st.lists(urls.filter(bool), max_size=1).map(tuple),
    warning=st.none() | texts,
    markdown=st.booleans(),
    nsfw=st.booleans(),
)
WORDS = sorted({phrase for phrases in interpreter().parser.phrases.values() for phrase in phrases})
VALUES = [
    '"a"',
    '"s"',
    '"',
    "“",
    "”",
    "5",
    "1,5",
    "1.500",
    "2018",
    "3/4/2018",
    "may",
    "twenty",
    ",",
    ".",
    "İ",
    "1e9",
]
STARTS = [
    "",
    "add posts",
    "add posts with",
    "remove posts from",
    "read",
    "read posts from",
    "help",
    "save as",
    "set time zone",
]
lines = st.builds(
    lambda start, rest: " ".join([start, *rest]),
    st.sampled_from(STARTS),
    st.lists(
        st.sampled_from(WORDS) | st.sampled_from(VALUES) | pieces | pieces.map('"{}"'.format), max_size=7
    ),
)


def assert_inert(markdown):
    assert not re.search(r"://|@everyone|<[@#]|discord\.gg|(?<!\\)(\\\\)*[\[\]`*_]", markdown), markdown


@settings(max_examples=150)
@given(st.lists(posts | st.none(), max_size=5), st.dictionaries(texts, texts, max_size=3), texts)
def test_no_post_breaks_a_page(posts, problems, gap):
    page = Page(tuple(posts), 1, 2, 10**9, 10**9, problems, {"source": gap}, False)
    embeds = page_embeds(page)
    assert_within_limits(page_content(page, "x" * PREFACE_LIMIT), embeds)
    assert_within_limits(page_as_text(page, "x" * 400), [])
    for embed in embeds:
        assert_inert(embed.title or "")
        assert_inert(re.sub(r"\[(example\.com)\]\(https://\1/[^\s()]*\)$", "", embed.description or ""))


@settings(max_examples=600)
@given(lines | texts, st.sampled_from(["list", "create criteria", 'edit "s"']))
def test_no_text_crashes_the_interpreter(line, before):
    session = run(
        f'create criteria\nadd posts on "x"\nsave as "a"\n{DRAFT}add posts from reddit\nsave as "s"\nstop\n{before}'
    ).session
    result = transcript(line, session)
    assert result.steps or result.session is session
    assert_within_limits(
        fitted(transcript_text(result, interpreter().guide.status(result.session)), 2000), []
    )
    if result.session.mode == "selection":
        filters(result.session.draft)
    assert all(0 <= start <= 200 for start, _ in completions(interpreter().parser, line[:200], session))


def test_ordinary_text_is_left_readable():
    assert (
        escaped("May's deal: 202-432 (at last) & more, 3.5%", 256)
        == "May's deal: 202-432 (at last) & more, 3.5%"
    )
    assert escaped("1. [OC] a_b", 256) == r"1\. \[OC\] a\_b"


@pytest.mark.parametrize(
    ("url", "safe"),
    [
        ("https://example.com/a b(c)?d=é#e", "https://example.com/a%20b%28c%29?d=%C3%A9#e"),
        ("HTTPS://Bücher.example:8443/", "https://xn--bcher-kva.example:8443/"),
        ("https://good.example@evil.example/", None),
        ("javascript:alert(1)", None),
        ("https://nodot/", None),
        ("https://example.com:port/", None),
        ("self", None),
    ],
)
def test_addresses(url, safe):
    assert safe_url(url) == safe


@settings(max_examples=60)
@given(st.lists(posts, min_size=1, max_size=5))
def test_no_post_breaks_the_compact_page(posts):
    embeds = compact_embeds(Page(tuple(posts), 1, 1, 5, 0, {}, {}, False))
    assert_within_limits("", embeds)
    entries = "\n".join(embed.description for embed in embeds).split("\n")
    assert [line[:6] for line in entries if line.startswith("**")] == [
        f"**{n + 1}.**" for n in range(len(posts))
    ]


@pytest.mark.parametrize("live", ["@everyone", "https://evil.example", "<@12>"])
def test_a_long_word_that_is_cut_does_not_join_into_something_live(live):
    for cut in range(1, len(live)):
        assert live not in "".join(text_parts([("x" * (300 - cut) + live + "y" * 9, False)], 2000))
