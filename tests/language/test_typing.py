"""The ways that people type."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from derp_bot.language.completion import completions
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import Parser
from derp_bot.language.scripts import decode_script, split_script
from derp_bot.language.vocabulary import Vocabulary
from derp_bot.query.modules import Source
from derp_bot.text import ZERO_WIDTH, literal
from tests.support.language import DRAFT, condition, interpreter, refusal, run


def value(qualifier):
    [[check]] = condition(qualifier)
    return check.value


def test_the_grammar_has_no_conflicts(caplog):
    with caplog.at_level("DEBUG", "lark"):
        interpreter().parser.build(parser="lalr", debug=True)
    assert "conflict" not in caplog.text


def test_the_parser_builds_with_no_modules():
    assert "help" in Parser(Vocabulary()).first_words


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ("WITH Over 5 UPVOTES", "with over 5 upvotes"),
        ("with\u00a0over \t 5\u200b upvotes.", "with over 5 upvotes"),
        ("with\u200bover 5 upvotes", "with over 5 upvotes"),
        ("with over 5 up\u200bvotes", "with over 5 upvotes"),
        ("over 5 points", "with over 5 upvotes"),
        ("with greater  than 5 likes", "with over 5 upvotes"),
        ("with more than 5 score", "with over 5 upvotes"),
        ("with upvotes over 5", "with over 5 upvotes"),
        ("with fewer than 1 comment", "with under 1 comments"),
        ("that are not safe for work", "which are nsfw"),
        ('which are not "NSFW"', "which are not not safe for work"),
        ('which are "Spoilers"', "which are spoiler"),
        ('which are "verified"', 'with the exact flair "verified"'),
        ('with "a" in tag', 'with "a" in the tags'),
        ('with "a" in the bodies', 'with "a" in body'),
        ("on Tesla", 'about "Tesla"'),
        ('not about "a"', 'not on "a"'),
        ("with the post date after 2018", "with date after 2018"),
        ("with a date date after 2018", "with date after 2018"),
        ("with a date today", "with a date on today"),
        ("in the past week", "with a date in the last 1 weeks"),
        ('on "a" on "b" or on "c"', 'on "a" and on "b" or on "c"'),
    ],
)
def test_spellings_mean_the_same(typed, usual):
    assert condition(typed) == condition(usual)


@pytest.mark.parametrize(
    ("typed", "number"),
    {
        "1500": 1500, "1,500": 1500, "1.5k": 1500, "2M": 2_000_000, "-3": -3, "0.9": 0.9, "0,9": 0.9, "1,25": 1.25,
        "1,234,567": 1_234_567, "1.234.567": 1_234_567, "1,500.5": 1500.5, "1.500,5": 1500.5, "0.125": 0.125,
        "1 500": 1500, "1.1k": 1100, "5 thousand": 5000, "twenty": 20, "five hundred": 500, "twenty-one": 21,
        "a thousand": 1000, "one hundred and five": 105, "two million three hundred thousand and six": 2_300_006,
        "fifteen hundred": 1500, "zero": 0, "minus seventeen": -17,
    }.items(),
)  # fmt: skip
def test_numbers(typed, number):
    assert value(f"with over {typed} upvotes") == number


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("1.500", "`1500` or `1.5`"),
        ("1.234", "`1234` or `1.2340`"),
        ("1,2,3", "not a number"),
        ("five six", "one number"),
        ("thousand million", "one number"),
        ("9" * 20, "too large"),
        ("9" * 3000, "too many digits"),
    ],
)
def test_doubtful_numbers_are_refused(typed, says):
    assert says in refusal(f"create criteria\nadd posts with over {typed} upvotes").message


@pytest.mark.parametrize(
    "typed",
    [
        "Oct 14th, 2018",
        "14 October 2018",
        "2018-10-14",
        "10/14/2018",
        "14.10.2018",
        "14/10/2018",
        "14th of oct. 2018",
    ],
)
def test_dates(typed):
    assert value(f"with a date after {typed}.") == "2018-10-14"


@pytest.mark.parametrize(
    ("typed", "period"),
    [
        ("may 2018", "2018-05"),
        ("2018-05", "2018-05"),
        ("1990", "1990"),
        ("03.04.2018", "2018-04-03"),
        ("3/3/2018", "2018-03-03"),
    ],
)
def test_periods(typed, period):
    assert value(f"with a date on {typed}") == period


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("03/04/2018", "`March 4 2018` or `April 3 2018`"),
        ("february 29 2019", "February 2019 has 28 days"),
        ("2018-13-01", "no month 13"),
        ("1/2/18", "in full"),
        ("0000", "in full"),
        ("october 14", "the year"),
    ],
)
def test_doubtful_dates_are_refused(typed, says):
    assert says in refusal(f"create criteria\nadd posts with a date after {typed}").message


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("“x”", "x"), ("„x“", "x"), ("« x »", "x"), ('"x”', "x"), ('“x"', "x"), ("”x”", "x"),
        (r'"say \"hi\""', 'say "hi"'), (r'"a\b\\"', "a\\b\\"),
        ('"He said “no” to me"', "He said “no” to me"), ("“He said “no” to me”", "He said “no” to me"),
        ('"“Go”, she said"', "“Go”, she said"), ('"12” vinyl"', "12” vinyl"), ('"(a) or b."', "(a) or b."),
        ('"<https://example.com/a>"', "https://example.com/a"), ('"👩\u200d🚀"', "👩\u200d🚀"),
    ],
)  # fmt: skip
def test_strings(typed, text):
    assert value(f"with {typed}") == text
    assert [check.value for [check] in condition(f"about {typed} or about {typed}")] == [(text,), (text,)]


@given(
    st.text(st.characters(exclude_categories=("Cc", "Zl", "Zp", "Cs"), exclude_characters="<"), max_size=30)
)
def test_any_text_can_be_written_as_a_string(text):
    assume(text.strip(ZERO_WIDTH))
    assert value(f"with {literal(text)}") == text


@pytest.mark.parametrize(
    "typed",
    [
        'subreddit "AWW"',
        'subreddit "r/aww"',
        'the subreddit "/r/aww/"',
        '"aww"',
        'subreddit "<https://old.reddit.com/r/aww/top/?t=all>"',
    ],
)
def test_ways_to_name_a_subreddit(typed):
    assert run(f"{DRAFT}add posts from {typed}").session.draft.reach == {Source("reddit", "subreddit", "aww")}


def test_sources_may_be_listed_with_commas():
    assert len(run(f'{DRAFT}add posts from "aa", "bb", and from reddit and on "x"').session.draft.reach) == 3


def lines(script):
    return [tuple(line) for line in split_script(script, interpreter().parser.first_words)]


def test_a_pasted_block_loses_fences_prompts_and_blank_lines():
    assert lines('```derp\r\n>>> load "x"\r\n\r\n  >>>list\r>>>\n`undo`\nstop```') == [
        (2, 'load "x"'), (4, "list"), (6, "undo"), (7, "stop"),
    ]  # fmt: skip
    assert lines("```list\nundo\n```") == [(1, "list"), (2, "undo")]


def test_printed_line_wraps_are_joined():
    assert lines('add posts on "big\n ↳ cats" or on "\n ↪ dogs" or on "x"\n ↳ " and\n ↳ on "y\n ↪ "') == [
        (1, 'add posts on "big cats" or on "dogs" or on "x" and on "y"')
    ]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_script_encodings(encoding):
    assert decode_script("add posts on “café”\r\n".encode(encoding)) == "add posts on “café”\r\n"


def test_a_picture_is_not_a_script():
    with pytest.raises(Mistake, match="not text"):
        decode_script(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0\0")


@pytest.mark.parametrize(
    ("typed", "offer"),
    [
        ("cre", (0, "create")),
        ("add posts from subr", (15, "subreddit")),
        ("add posts with at l", (15, "at least")),
        ("add posts with over 5 up", (22, "upvotes")),
        ('read "My', (5, '"my cats"')),
        ('read "my cats" sorted by pop', (25, "popular")),
        ("load ", (5, '"reddit"')),
    ],
)
def test_completion(typed, offer):
    session = run(f'{DRAFT}add posts from "cats"\nsave as "my cats"').session
    assert offer in completions(interpreter().parser, typed, session)
