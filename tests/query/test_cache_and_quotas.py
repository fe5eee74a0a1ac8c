import asyncio

import pytest

from derp_bot.api import Chunk, Post, Quota, SourceError
from derp_bot.metrics import Metrics
from derp_bot.query import cache, pages, progress
from derp_bot.query.cache import FetchCache
from derp_bot.query.quotas import TokenBucket
from tests.support.discord import NEXT, footer, titles
from tests.support.web import item, rss

QUOTA = Quota("service", per_minute=90, burst=100)


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(cache.time, "monotonic", lambda: now[0])
    return now


def test_a_deep_read_leaves_requests_for_others_and_background_work_leaves_more(clock):
    budget = TokenBucket(QUOTA)
    taken = {user: sum(budget.take(user) == 0 for _ in range(500)) for user in (None, "deep")}
    assert taken[None] == 40
    assert budget.take(None) > budget.take("deep") > 0
    assert [budget.take(f"light {n}") for n in range(20)] == [0] * 20


def test_greedy_users_share_evenly_and_stay_within_the_quota(clock):
    budget, taken = TokenBucket(QUOTA), dict.fromkeys("abc", 0)
    while clock[0] < 600:
        for user in taken:
            taken[user] += budget.take(user) == 0
        clock[0] += 0.1
    assert 900 < sum(taken.values()) <= 1000
    assert max(taken.values()) < 1.15 * min(taken.values())


async def test_the_cache_is_bounded_and_keeps_no_failure(monkeypatch):
    monkeypatch.setattr(cache, "_CACHE_BYTES", 100_000)
    fetches, loads = FetchCache(Metrics()), []

    async def get(key):
        async def load():
            loads.append(key)
            if key == "bad":
                raise SourceError("No.")
            return Chunk([Post(id="1", source="s", body="x" * 10_000)])

        return await fetches.get(key, load, None, "user", print)

    for key in (*range(10), 9, 0):
        await get(key)
    for _ in range(2):
        with pytest.raises(SourceError):
            await get("bad")
    assert loads == [*range(10), 0, "bad", "bad"]


async def test_a_reader_who_gives_up_does_not_cancel_the_fetch_for_others():
    fetches, release = FetchCache(Metrics()), asyncio.Event()

    async def load():
        await release.wait()
        return Chunk([])

    first, second = (asyncio.create_task(fetches.get("key", load, None, user, print)) for user in "ab")
    await asyncio.sleep(0)
    first.cancel()
    release.set()
    assert await second == Chunk([])


async def test_a_slow_read_shows_progress_then_what_it_has_and_loses_nothing(web, world, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_REPORT_SECONDS", 0.1)
    monkeypatch.setattr(pages, "DEADLINE_SECONDS", 1)
    quick, slow = web.feed("/quick", item(2), item(3)), web.feed("/slow")
    web.routes["/slow"] = lambda asked: web.stall(asked) + rss(*map(item, (1, 4, 5, 6)))
    world.env.backend.create_message(world.dm.id, world.ada.id, f"read posts from {quick} or {slow}")
    async with asyncio.timeout(20):
        while not (world.dm.last_message.embeds and world.dm.last_message.reactions):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    [pager] = world.from_bot(world.dm)
    assert (
        world.env.http_requests[[r.method for r in world.env.http_requests].index("PATCH") - 1]
        .json["content"]
        .startswith("Reading…")
    )
    assert titles(pager) == ["item 2", "item 3"]
    assert "Stopped waiting for feed" in pager.content and "/slow" in pager.content
    assert "incomplete" in footer(pager)
    web.released.set()
    assert titles(await world.press(pager, NEXT)) == ["item 2", "item 3", "item 1", "item 4", "item 5"]
    assert titles(await world.press(pager, NEXT)) == ["item 6"]
