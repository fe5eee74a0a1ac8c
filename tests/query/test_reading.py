import asyncio
from datetime import timedelta

import pytest

from derp_bot.api import NEWEST_FIRST, Batch, Module, Post, SourceError, SourceType, bounds
from derp_bot.query import streams
from derp_bot.query.filters import EVERYTHING
from derp_bot.query.modules import Source
from derp_bot.query.pages import Pages
from derp_bot.query.reading import Query, Reading
from tests.support.language import context_of, filters, run
from tests.support.reddit import NOW


def reading_of(**fetchers):
    module = Module(name="test", sources=[SourceType(name, fetch) for name, fetch in fetchers.items()])
    query = Query({Source("test", name): EVERYTHING for name in fetchers}, NEWEST_FIRST, NOW)
    return Reading(query, context_of(module))


def timeline(minutes, fetched=None):
    async def fetch(request):
        for start in range(0, len(minutes), 4):
            if fetched is not None:
                fetched.append(start)
            piece = minutes[start : start + 4]
            yield Batch(
                [Post(id=str(n), source="t", date=NOW - timedelta(minutes=n)) for n in piece],
                order=NEWEST_FIRST,
            )

    return fetch


async def take(reading, count):
    return [found.post.id for _ in range(count) if (found := await reading.next())]


async def test_ordered_sources_are_fetched_only_as_far_as_needed():
    busy, quiet = [], []
    reading = reading_of(busy=timeline(range(0, 1000, 2), busy), quiet=timeline(range(5, 9000, 100), quiet))
    assert await take(reading, 6) == ["0", "2", "4", "5", "6", "8"]
    assert (len(busy), len(quiet)) == (2, 1)


async def test_the_same_id_in_two_sources_is_two_posts_unless_ids_are_shared():
    assert await take(reading_of(one=timeline([1]), two=timeline([1])), 5) == ["1", "1"]


async def test_a_source_that_fails_raises_or_hangs_costs_only_its_own_posts(monkeypatch, caplog):
    async def refuses(request):
        raise SourceError("It is closed.")
        yield

    async def breaks(request):
        yield Batch([Post(id="early", source="t")])
        raise ZeroDivisionError

    async def hangs(request):
        await asyncio.Event().wait()
        yield

    monkeypatch.setattr(streams, "BATCH_SECONDS", 0.2)
    reading = reading_of(refuses=refuses, breaks=breaks, hangs=hangs, works=timeline([1, 2]))
    assert await take(reading, 9) == ["1", "2", "early"]
    assert reading.problems["refuses"] == "It is closed."
    assert "fault" in reading.problems["breaks"]
    assert "did not answer" in reading.problems["hangs"]
    assert "ZeroDivisionError" in caplog.text
    assert not reading.failed


async def test_a_source_whose_module_is_gone_says_so():
    reading = Reading(Query({Source("gone", "paper", "x"): EVERYTHING}, NEWEST_FIRST, NOW), context_of())
    assert await reading.next() is None
    assert reading.failed
    assert "not installed" in reading.problems['paper "x"']


async def test_pages_resume_without_a_lookup_by_reading_again():
    pages = Pages(lambda: reading_of(one=timeline(range(1, 20))))
    await pages.turn_to(2, adult=False)
    changed = [-1, *(n for n in range(1, 20) if n != 2)]
    resumed = Pages(lambda: reading_of(one=timeline(changed)), pages.position)
    shown = [[post and post.id for post in (await resumed.turn_to(n, adult=False)).posts] for n in (1, 3)]
    assert shown == [["1", None, "3", "4", "5"], ["11", "12", "13", "14", "15"]]


@pytest.mark.parametrize(
    ("lines", "low", "high"),
    [
        ("add posts from reddit with at least 5 upvotes with at most 9 upvotes", 5, 9),
        ("add posts from reddit\nremove posts with under 2000 upvotes", 2000, float("inf")),
        ('add posts from reddit with at least 5 upvotes or on "x"', -float("inf"), float("inf")),
    ],
)
def test_bounds_see_through_removals(lines, low, high):
    [filter] = filters(run(f'load "reddit"\ncreate selection\n{lines}').session.draft).values()
    assert bounds(filter, "upvotes") == (low, high)
