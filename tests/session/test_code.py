"""Patterns and formulas as saved names, and in reads."""

import threading
import time
from functools import partial

import pytest

from derp_bot.api import Work
from tests.support.discord import NEXT, assert_within_limits, titles
from tests.support.language import refusal, run
from tests.support.reddit import reddit_post

LOAD = 'load "reddit"\nload "patterns"\nload "formulas"\n'
CATS = 'create selection\nadd posts from subreddit "cats"\nsave as "news"\nstop\n'
TICKER = 'define pattern "ticker" as `{"$" [A-Z]{1,5}}`\n'
VOTES = 'define formula "votes" as `#{upvotes}`\n'
AVERAGE = (
    'define formula "average" as `n = 0; t = 0; Loop p as posts { n += 1; t += p.upvotes } average = t / n`\n'
)


def test_a_pattern_is_looked_for_anywhere_in_the_field(derp, reddit):
    reddit.posts[:] = [
        reddit_post(1, title="Is $GME up?"),
        reddit_post(2, selftext="$AMC"),
        reddit_post(3, title="$5 off"),
    ]
    derp(LOAD + CATS + TICKER)
    read = 'read posts from "news" '
    assert derp(read + 'with the pattern "ticker" in the title').ids == ["cats1"]
    assert derp(read + 'with the pattern "ticker"').ids == ["cats1", "cats2"]
    assert derp(read + 'without the pattern "ticker" in the body').ids == ["cats1", "cats3"]


def test_a_formula_is_a_number_a_flag_and_a_sort_key(derp, reddit):
    reddit.posts[:] = [
        reddit_post(number, score=12, num_comments=comments) for number, comments in enumerate((4, 0, 1, 12))
    ]
    derp(LOAD + CATS + 'define formula "r" as `#{upvotes} / #{comments}`\ndefine formula "big" as `#{r} > 2`')
    assert derp('read posts from "news" with over 3 "r"').ids == ["cats2"]
    assert derp('read posts from "news" with under 3 "r"').ids == ["cats3"]
    assert derp('read posts from "news" which are "big"').ids == ["cats0", "cats2"]
    assert derp('read "news" sorted by "r"').ids == ["cats2", "cats0", "cats3", "cats1"]
    assert derp('read "news" sorted by "r" ascending').ids == ["cats3", "cats0", "cats2", "cats1"]


def test_a_use_copies_the_meaning_and_export_rebuilds_it(derp, reddit, monkeypatch, tmp_path):
    derp(
        LOAD
        + VOTES
        + 'define formula "twice" as `2 * #{votes}`\n'
        + 'define pattern "lib" as ```\npackage digits\n-- a comment\n\nlast = "2"\n```\n'
        + 'define pattern "end" as `import digits; x = {digits.last $}`\n'
        + 'create selection\nadd posts from subreddit "cats" with over 200 "twice" with the pattern "end"\n'
        + 'save as "s"\nstop\n'
        + 'define formula "votes" as `0`\nclear "twice"\nclear "lib"\nclear "end"'
    )
    assert derp('read "s"').ids == ["cats12", "cats22"]
    script = derp("export", "run", "-").out
    monkeypatch.setenv("DERP_DATA_DIR", str(tmp_path / "other"))
    assert derp(script + '\nread "s"').ids == ["cats12", "cats22"]
    assert "votes = 0" in derp(LOAD + 'evaluate "votes"', "run", "-").out


def test_they_are_listed_recalled_cleared_and_undone():
    session = run(LOAD + TICKER + VOTES).session
    listed = str(run("list", session).reply)
    assert ("ticker" in listed, "pattern" in listed, "formula" in listed) == (True, True, True)
    assert TICKER.strip() in run('recall "ticker"', session).reply.code
    assert "ticker" in str(refusal('clear "ticker"\ntest "ticker" on "$A"', session))
    assert '"$A"' in run('clear "ticker"\nundo\ntest "ticker" on "$A"', session).reply.code


@pytest.mark.parametrize(
    ("statement", "place", "words"),
    [
        ('define formula "f" as `1 + #{upvots}`', "#{upvots}", "Did you mean `upvotes`?"),
        ('define pattern "p" as ```rpl\na = "a"\nb = a c\n```', "c", "not defined"),
        ("evaluate `1 + 9**9**9`", "9**9**9", "size limit"),
        ('read posts from reddit sorted by "average"', '"average"', "`evaluate` only"),
        ('read posts from reddit with over 3 "ticker"', '"ticker"', "cannot filter or sort"),
        ('read posts from reddit with the pattern "votes"', '"votes"', "cannot be looked for"),
        ('read posts from reddit with over 3 "vots"', '"vots"', "Nothing is saved"),
        ('evaluate "average"', '"average"', "over"),
        ('test "votes" on "x"', '"votes"', "cannot be tested"),
        ('read "votes"', '"votes"', "formula"),
        ('read posts from reddit matching "votes"', '"votes"', "formula"),
    ],
)
def test_mistakes_point_at_the_place(statement, place, words):
    mistake = refusal(LOAD + TICKER + VOTES + AVERAGE + statement)
    assert words in str(mistake)
    assert statement[slice(*mistake.span)] == place


@pytest.mark.parametrize("statement", ["help", "help statements", "help qualifiers", "list", 'load "reddit"'])
async def test_who_never_loads_them_never_sees_them(statement, world):
    reply = await world.say(statement)
    text = str([reply.content, *(embed.to_dict() for embed in reply.embeds)]).lower()
    assert [word for word in ("pattern", "formula", "evaluate", "define") if word in text] == []


def test_nor_does_a_mistake_mention_them():
    for statement in ("defne", "read posts from reddit with", "read posts from reddit with the", "xyz"):
        text = str(refusal(statement))
        assert [word for word in ("pattern", "formula", "evaluate", "define") if word in text] == []
    assert 'load "patterns"' in str(refusal(TICKER).fix)


async def test_in_discord(world):
    await world.say(LOAD + CATS + VOTES + AVERAGE)
    await world.say('define pattern "p" as ```\nname = {"@" [:alpha:]+} -- one\n\nlist = (name)+\n```')
    tested = await world.say('test "p" on "@everyone @here"')
    assert 'name: "@here" at 11' in tested.content
    assert "average = 444" in (await world.say('evaluate "average" over "news"')).content
    assert "256" in (await world.say("evaluate `2 ** 10 / 4`")).content
    long = await world.say(f'evaluate `do i = 1, 999 result(.a = "{"x" * 40}", .b = 1e9 / i)` over "news"')
    assert_within_limits(long.content, long.embeds)
    pager = await world.say('read "news" sorted by "votes"')
    await world.say('clear "votes"')
    await world.restart()
    assert titles(await world.press(pager, NEXT)) == [f"cats {n}" for n in range(18, 13, -1)]


async def test_shared_code_works_for_who_copies_it(world):
    await world.say(LOAD + VOTES + 'define formula "twice" as `2 * #{votes}`\nshare "twice"', world.channel)
    script = 'load "formulas"\ncopy "twice"\nread posts from subreddit "cats" with over 1700 "twice"'
    assert titles(await world.say(script, world.channel, world.member("bo"))) == ["cats 23"]


@pytest.mark.parametrize(
    "statement",
    [
        'read "news" sorted by "f"',
        'read posts from "news" or subreddit "dogs" which are "f"',
        'evaluate "f" over "news"',
    ],
)
async def test_a_limit_fails_the_whole_statement(statement, world):
    await world.say(LOAD + CATS + 'define formula "f" as `f = #{upvotes} Repeat f += 1`')
    reply = await world.say(statement)
    assert ("limit of 100,000 steps" in reply.content, '"f"' in reply.content, reply.embeds) == (
        True,
        True,
        [],
    )


def test_a_read_has_a_limit_of_its_own(derp, reddit, monkeypatch):
    monkeypatch.setattr("derp_bot.language.lowering.Work", partial(Work, left=100_000))
    result = derp(
        LOAD
        + CATS
        + 'define formula "f" as `f = #{upvotes} Do i = 1, 2000 f += 1`\nread "news" sorted by "f"'
    )
    assert (result.status, result.posts, "for one read" in result.err) == (1, [], True)


@pytest.mark.parametrize(
    "statement",
    [
        "evaluate `x = 1`",
        'read "news" sorted by "f"',
        'read posts from "news" which are "f"',
        'evaluate "f" over "news"',
    ],
)
async def test_code_never_runs_on_the_event_loop(statement, world, monkeypatch):
    await world.say(LOAD + CATS + 'define formula "f" as `f = #{upvotes}`')
    threads = set()
    monkeypatch.setattr(
        "derp_formulas.values.Run.spend", lambda run, steps: threads.add(threading.current_thread())
    )
    await world.say(statement)
    assert threads
    assert threading.current_thread() not in threads


def test_a_read_of_many_sources_runs_code_on_one_thread_at_a_time(derp, reddit, monkeypatch):
    reddit.posts[:] = [reddit_post(1, f"sub{number}") for number in range(8)]
    running, most = [], []

    def spend(run, steps):
        running.append(run)
        time.sleep(0.01)
        most.append(len(running))
        running.remove(run)

    monkeypatch.setattr("derp_formulas.values.Run.spend", spend)
    sources = " or ".join(f'subreddit "sub{number}"' for number in range(8))
    assert (
        len(
            derp(
                f'{LOAD}define formula "f" as `f = #{{upvotes}}`\nread posts from {sources} which are "f"'
            ).posts
        )
        == 8
    )
    assert max(most) == 1


@pytest.mark.parametrize(
    "form",
    [
        'as ```\na = "a"\nb = a a\n```',
        'as\n```\na = "a"\nb = a a\n```',
        'as ```rpl\r\na = "a"\r\n\r\nb = a a\r\n```',
        'as ```a = "a"\nb = a a```',
        'as ```a = "a"; b = a a```',
        'as ``a = "a"; b = a a -- ` ``',
        "as\u00a0`a\u00a0=\u00a0“a”; b = a a`.",
    ],
)
@pytest.mark.parametrize("block", ["{}", "```derp\n{}\n```"])
def test_ways_to_type_code(form, block):
    script = block.format(f'load "patterns"\ndefine pattern "p" {form}\ntest "p" on "a a"')
    assert run(script).reply.code.startswith('b: "a a" at 1')


async def test_what_recall_shows_can_be_pasted_back(world):
    await world.say(LOAD + 'define pattern "p" as ```\na = "`"\nb = a a\n```')
    shown = (await world.say('recall "p"')).content.split("```")[1]
    await world.say('clear "p"')
    assert "Defined" in (await world.say(shown)).content
    assert "b: " in (await world.say('test "p" on "` `"')).content


def test_a_draft_outlives_a_definition_and_only_a_name_of_its_kind_is_replaced():
    session = run(LOAD + CATS + 'edit "news"\n' + VOTES + 'remove posts with over 3 "votes"').session
    assert (session.mode, len(session.draft.lines)) == ("selection", 2)
    assert "selection" in str(refusal('define formula "news" as `1`', session))
    assert "formula" in str(refusal('save as "votes"', session))
    assert "define" in str(refusal('edit "votes"', session))


async def test_a_follow_runs_code_and_pauses_when_it_fails(world, reddit):
    code = 'define formula "f" as `f = #{upvotes} if (f == 999) Repeat {}`\n'
    await world.say(
        f'{LOAD}{code}create selection\nadd posts from "cats" with over 900 "f"\nsave as "s"\nfollow "s"'
    )
    await world.wait(11)
    reddit.posts += [reddit_post(-12, score=950), reddit_post(-13, score=5)]
    assert [title for message in await world.wait(21) for title in titles(message)] == ["cats -12"]
    reddit.posts.append(reddit_post(-33, score=999))
    [told] = await world.wait(60)
    assert "100,000 steps" in told.content
