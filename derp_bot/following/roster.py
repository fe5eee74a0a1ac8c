"""Who follows anything, so that start-up need not open every user's data.

A database can tell. A folder keeps a list of them with their channels, which is written before the account,
so it may list too much but never too little.
"""

from collections.abc import Collection, Mapping

from derp_bot.session.records import Records
from derp_bot.storage.store import Store, Tables

Channels = Mapping[str, tuple[int, ...]]
KEY = "followers"


class Roster:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._records = Records(store, _from_tables, to_tables, len)

    async def read(self) -> Mapping[str, object]:
        """Each follower, with a mark that changes when their follows have."""
        return await (self._store.followers() if self._store.knows_followers else self._records.get(KEY))

    async def set(self, user: str, channels: Collection[int]) -> object:
        """Gives their mark, if that is known."""
        if self._store.knows_followers:
            return None
        own = {user: tuple(sorted(channels))} if channels else {}
        await self._records.update(
            KEY, lambda listed: {one: listed[one] for one in listed if one != user} | own
        )
        return own.get(user, ())

    async def add(self, accounts: Mapping[str, Collection[int]]) -> None:
        def with_them(listed: Channels) -> Channels:
            added = {
                user: tuple(sorted({*listed.get(user, ()), *new})) for user, new in accounts.items() if new
            }
            return {**listed, **added}

        if not self._store.knows_followers:
            await self._records.update(KEY, with_them)


def channels_in(account: Tables) -> set[int]:
    return {follow["channel"] for follow in account.get("follows", ())}


def to_tables(roster: Channels) -> Tables:
    return {"followers": [{"channels": roster}]}


def _from_tables(tables: Tables) -> Channels:
    stored = tables["followers"][0]["channels"] if "followers" in tables else {}
    return {user: tuple(channels) for user, channels in stored.items()}
