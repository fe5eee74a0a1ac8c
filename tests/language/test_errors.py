import re

import pytest

from tests.support.language import DRAFT, refusal, run, transcript

SETUP = (
    f'create criteria\nadd posts on cats\nsave as "pets"\n{DRAFT}add posts from "all"\nsave as "my news"\n'
)


@pytest.mark.parametrize(
    ("typed", "marked", "fix"),
    [
        ("add posts with over 5 upvots", "upvots", "add posts with over 5 upvotes"),
        ('add psots on "x"', "psots", 'add posts on "x"'),
        ('ad posts on "x"', "ad", 'add posts on "x"'),
        ('add posts from subredit "aww"', "subredit", 'add posts from subreddit "aww"'),
        ('add posts from subreddit aww on "x"', "aww", 'add posts from subreddit "aww" on "x"'),
        ('add posts from "aww on Tesla', '"aww on Tesla', 'add posts from "aww" on Tesla'),
        ('add posts from "aww with "a" in title', '" in title', 'add posts from "aww" with "a" in title'),
        ("add posts with 500 upvotes", "500", "add posts with at least 500 upvotes"),
        ("add posts with 100+ points", "100+", "add posts with at least 100 upvotes"),
        ("add posts with more then 5 likes", "more", "add posts with more than 5 likes"),
        ('add posts with title "a"', '"a"', 'add posts with "a" in the title'),
        ("add posts about the world cup", "world", 'add posts about "world cup"'),
        ("add posts with 'big cats' in title", "'big", 'add posts with "big cats" in title'),
        ('add posts on "x" from reddit', "from", 'add posts from reddit on "x"'),
        ('add posts matching "pet"', '"pet"', 'add posts matching "pets"'),
        ('add posts from "my nws"', '"my nws"', 'add posts from "my news"'),
        (
            'remove posts from subreddit "aww"',
            'subreddit "aww"',
            'remove posts with the exact subreddit "aww"',
        ),
        ('read "my news" sort by date', "sort", 'read "my news" sorted by date'),
        ('load "redit"', '"redit"', 'load "reddit"'),
        ("load reddit", "reddit", 'load "reddit"'),
        ('save "x"', '"x"', 'save as "x"'),
        ('set time zone "berlin"', '"berlin"', 'set time zone "Europe/Berlin"'),
    ],
)
def test_the_place_is_marked_and_the_fix_works(typed, marked, fix):
    mistake = refusal(SETUP + typed)
    assert (typed[slice(*mistake.span)], mistake.fix) == (marked, fix)
    assert not re.search(r"[A-Z_]{4,}(?<!DERP)|\$END", mistake.message)
    run(SETUP + fix)


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("add posts with over 5 title", "`title` is text"),
        ('add posts with "5" in the upvotes', "`upvotes` is a number"),
        ('add posts with the exact date "x"', "`date` is a date"),
        ("add posts which are author", "`author` is text"),
        ("add posts with a comments after 2018", "needs a date"),
        ('add posts with the exact type "gif"', "gallery or video"),
        ('add posts matching "my news"', "is a selection"),
        ('read "pets"', "only a filter"),
        ('save as "pets"', "cannot replace"),
        ('save as " "', "1 to 100"),
        (f'save as "{"x" * 101}"', "1 to 100"),
        ('add posts from subreddit "../api/me"', "letters, digits"),
        ('add posts from subreddit "a+b"', "one subreddit at a time"),
        ("add posts from subreddit", "Say which"),
        ('add posts from reddit "aww"', "takes nothing"),
        ("add posts from cnn", "not loaded"),
        ('unload "networks"', "not loaded"),
        ("add posts", "stops too soon"),
        ("add posts on and", "topic is missing"),
        ("addposts from reddit", "No statement starts"),
        ("add posts with over 5 ſcore", "did not expect"),
    ],
)
def test_what_is_wrong_is_said(typed, says):
    assert says in refusal(SETUP + typed).message


@pytest.mark.parametrize(
    "script",
    [
        'add posts from subreddit "aww"',
        'create selection\nadd posts from subreddit "aww"',
        'create selection\nadd posts from "aww"',
        "create criteria\nadd posts which are pinned",
    ],
)
def test_a_module_that_is_not_loaded_gives_the_load_line(script):
    fix = refusal(script).fix
    assert fix.startswith('load "reddit"\n')
    assert run(fix, transcript(script).session).session.draft.lines


@pytest.mark.parametrize(
    ("script", "says"),
    [
        ('save as "x"', "no draft"),
        ("recall", "no draft"),
        ("read", "no draft"),
        ("clear", "no draft"),
        ('remove posts on "x"', "main mode"),
        ('load "reddit"\ncreate criteria\nadd posts from reddit', "criterion has no sources"),
        ('create criteria\nadd posts on "x"\nread', "only a filter"),
        ('create selection\nadd posts on "x"', "no source"),
        ('create selection\nremove posts on "x"', "no source"),
        ('create selection\nsave as "x"', "empty"),
        ("create selection\nread", "empty"),
        ("undo", "nothing to undo"),
    ],
)
def test_statements_out_of_place(script, says):
    assert says in refusal(script).message


def test_parentheses_are_refused_with_a_criterion_that_groups():
    mistake = refusal(f'{DRAFT}add posts from reddit (on "a" or on "b") and with over 5 upvotes')
    assert "parentheses" in mistake.message
    [[group, _]] = run(f'load "reddit"\n{mistake.fix}').session.draft.lines[0].condition
    assert len(group.value.lines[0].condition) == 2


@pytest.mark.parametrize(
    "typed",
    [
        "add posts with good jokes",
        "add posts about rust translated to french",
        'add posts from subredit "a+b"',
        'recal "nothing"',
    ],
)
def test_nothing_is_suggested_that_changes_the_meaning_or_would_fail(typed):
    mistake = refusal(SETUP + typed)
    assert (mistake.fix, mistake.choices) == (None, ())
