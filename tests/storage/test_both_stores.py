"""What the bot relies on, of a folder and of a database alike."""

import asyncio

import pytest

from derp_bot.app import open_store
from derp_bot.following.roster import Roster
from derp_bot.settings import load_settings
from derp_bot.storage.store import NO_REVISION, Conflict
from tests.support.web import item

SAVE = 'create criteria\nadd posts on "purrs"\nsave as "c"\nstop\n'


@pytest.fixture
async def store(either_store):
    yield (store := open_store(load_settings()))
    await store.close()


def text_of(tables):
    return tables["t"][0]["text"] if tables else None


async def test_a_save_replaces_only_the_revision_that_it_names(store):
    assert (await store.load("1", text_of)).revision == NO_REVISION
    first = await store.save("1", {"t": [{"text": "a\0\ud800é"}]}, NO_REVISION)
    assert ((await store.load("1", text_of)).value, await store.load("1", text_of, first)) == (
        "a\0\ud800é",
        None,
    )
    await store.save("1", {"t": [{"text": "b"}]}, first)
    for stale in (NO_REVISION, first):
        with pytest.raises(Conflict):
            await store.save("1", {"t": [{"text": "c"}]}, stale)
    assert (await store.load("1", text_of, first)).value == "b"


async def test_of_saves_at_once_one_wins(store):
    saves = (store.save("1", {"t": [{"text": n}]}, NO_REVISION) for n in range(12))
    assert sum(isinstance(one, str) for one in await asyncio.gather(*saves, return_exceptions=True)) == 1


async def test_erasing_takes_a_users_keys_and_no_others(store):
    for key in ("1", "1-seen", "1-follow-a", "10", "10-seen", "server-1"):
        await store.save(key, {"t": [{"text": key}]}, NO_REVISION)
    await store.erase("1")
    assert sorted(await store.raw.keys()) == ["10", "10-seen", "server-1"]


def test_a_key_encrypts_what_is_there_and_then_only_it_opens_the_data(either_store, derp, monkeypatch):
    derp(SAVE)
    monkeypatch.setenv("DERP_DATA_KEY", "right")
    assert "purrs" in derp('recall "c"').err
    for key, says in (("wrong", "not the key"), ("", "Set DERP_DATA_KEY")):
        monkeypatch.setenv("DERP_DATA_KEY", key)
        result = derp("list")
        assert (result.status, says in result.err) == (2, True)


@pytest.mark.parametrize("key", ["", "a secret"])
def test_backup_and_restore(either_store, derp, monkeypatch, key):
    monkeypatch.setenv("DERP_DATA_KEY", key)
    derp(SAVE)
    assert derp("", "backup", "b.zip").status == 0
    derp('clear "c"')
    assert derp("", "restore", "b.zip").status == 0
    assert "purrs" in derp('recall "c"').err


async def test_follows_outlast_a_restart_and_forget_me_leaves_nothing(either_store, world, web):
    await world.say(f"follow posts from {web.feed('/f', item(5))}")
    await world.restart()
    web.feed("/f", item(-1), item(5))
    assert len(await world.wait(20)) == 1
    await world.say("forget me")
    await world.say("yes, forget me")
    store = world.env.bot.app.store
    assert (set(await store.raw.keys()) - {"followers", "servers"}, await Roster(store).read()) == (set(), {})
