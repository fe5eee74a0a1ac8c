"""Servers' libraries, as they are stored."""

from functools import partial

from derp_bot.language.definitions import restore_definition
from derp_bot.session.place import Library, Shared
from derp_bot.session.records import Records
from derp_bot.storage.store import Store, Tables
from derp_bot.text import name_key


class Libraries:
    def __init__(self, store: Store) -> None:
        self._records = Records(store, _from_tables, _to_tables, _stored_bytes)

    async def get(self, guild: int) -> Library:
        return await self._records.get(_key(guild))

    async def change(self, guild: int, before: Library, after: Library) -> None:
        """Applies only the differences, since others may have changed the library meanwhile."""
        await self._records.update(_key(guild), partial(_merged, before, after))

    async def erase(self, guild: int) -> None:
        await self._records.erase(_key(guild))

    async def remove_owner(self, guild: int, user: str) -> None:
        await self._records.update(
            _key(guild), lambda library: {key: one for key, one in library.items() if one.owner != user}
        )


def _key(guild: int) -> str:
    return f"server-{guild}"


def _stored_bytes(library: Library) -> int:
    return sum(one.definition.stored_bytes for one in library.values())


def _merged(before: Library, after: Library, current: Library) -> Library:
    kept = {key: one for key, one in current.items() if key in after or before.get(key) != one}
    added = {key: one for key, one in after.items() if one != before.get(key)}
    return kept | {key: one for key, one in added.items() if key not in kept or kept[key].owner == one.owner}


def _to_tables(library: Library) -> Tables:
    entries = [
        {"owner": one.owner, "owner_name": one.owner_name, **one.definition.stored}
        for one in library.values()
    ]
    return {"library": [{}], "shared": entries}


def _from_tables(tables: Tables) -> Library:
    entries = (
        Shared(one["owner"], one["owner_name"], restore_definition(dict(one)))
        for one in tables.get("shared", ())
    )
    return {name_key(entry.definition.name): entry for entry in entries}
