import asyncio
import shutil
from dataclasses import replace

import pytest
from tinydb import TinyDB

from derp_bot.api import Order
from derp_bot.session.accounts import Accounts
from derp_bot.storage.store import VERSION
from derp_bot.storage.tiny import TinyStore
from tests.support.language import run
from tests.support.paths import FIXTURES


def running(script):
    return lambda account: replace(account, session=run(script, account.session).session)


async def test_each_user_has_a_private_tinydb_file_of_versioned_documents(data_dir):
    accounts = Accounts(TinyStore(data_dir))
    await accounts.update("1", running('create criteria\nadd posts on "x"\nsave as "c"'))
    await accounts.update("2", running('load "reddit"'))
    assert sorted(path.name for path in (data_dir / "users").glob("*.json")) == ["1.json", "2.json"]
    assert (data_dir / "users" / "1.json").stat().st_mode & 0o077 == 0
    with TinyDB(data_dir / "users" / "1.json") as database:
        assert [document["name"] for document in database.table("names")] == ["c"]
        assert {document["version"] for name in database.tables() for document in database.table(name)} == {
            VERSION
        }


async def test_two_writers_keep_each_others_changes(data_dir):
    await asyncio.gather(
        *(
            Accounts(TinyStore(data_dir)).update(
                "1", running(f'create criteria\nadd posts on "x"\nsave as "{n}"')
            )
            for n in range(12)
        )
    )
    assert len((await Accounts(TinyStore(data_dir)).get("1")).session.names) == 12


@pytest.mark.parametrize("version", [1, 2, 3])
async def test_every_stored_format_opens_whole(version, data_dir):
    (data_dir / "users").mkdir(parents=True)
    shutil.copy(FIXTURES / f"stored-v{version}.json", data_dir / "users" / "1.json")
    account = await Accounts(TinyStore(data_dir)).get("1")
    assert [(follow.name, str(follow.schedule)) for follow in account.session.follows] == [
        ("mine", "weekly on Friday at 17:30")
    ][: version - 1]
    scripts = ["stored.derp", "stored-code.derp"][: 1 + (version >= 3)]
    script = "".join((FIXTURES / name).read_text("utf-8") for name in scripts)
    # These versions' `about` matched any part of a word, as `with` does.
    session = run(script.replace("not about", "without")).session
    stored = repr(replace(account.session, follows=(), loaded=())).replace("not about", "without")
    assert (stored, account.session.loaded) == (repr(replace(session, loaded=())), session.loaded)
    [pager] = account.pagers.values()
    assert (pager.position.page, len(pager.position.keys)) == (2, 10)
    assert (pager.query.ranking or pager.query.order) == session.names.get("twice", Order("upvotes"))
    assert len(account.listening) == 1
