"""`derp backup` and `derp restore`. Both are safe beside a running bot."""

import asyncio
import io
import zipfile
import zlib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from derp_bot.following import roster
from derp_bot.session.documents import from_tables
from derp_bot.session.records import Records
from derp_bot.storage.cipher import Cipher
from derp_bot.storage.files import read_if_present
from derp_bot.storage.folder import USERS, replace_file
from derp_bot.storage.store import Conflict, StorageError, Tables
from derp_bot.storage.tiny import DAMAGE, KEY, TinyStore, decoded

_COMMENT = b"DERP backup"


def stamped(prefix: str) -> Path:
    return Path(f"{prefix}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.zip")


def back_up(data_dir: Path, cipher: Cipher, target: Path) -> int:
    """Gives the number of files. Each is copied whole and as it is stored, encrypted or not."""
    if target.exists():
        raise StorageError(f"{target} already exists. Name a new file.")
    buffer = io.BytesIO()
    try:
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.comment = _COMMENT
            for path in sorted((data_dir / USERS).glob("*.json")):
                if data := _good_copy(path, cipher):
                    archive.writestr(f"{USERS}/{path.name}", data)
            files = len(archive.namelist())
        replace_file(target.absolute(), buffer.getvalue())
    except OSError as error:
        raise StorageError(f"No backup was made: {error.strerror}.") from None
    return files


async def restore(data_dir: Path, store: TinyStore, source: Path) -> tuple[int, Path]:
    """Gives the number of files, and where what they replaced was put. Changes nothing unless all are sound."""
    files = await asyncio.to_thread(_unpacked, source, store.cipher)
    earlier = source.with_name(stamped("before-restore").name)
    await asyncio.to_thread(back_up, data_dir, store.cipher, earlier)
    # Merged, and first: it may list too many followers, but never too few.
    listed = roster.roster_from(files.pop(roster.KEY, {}))
    await Records(store, roster.roster_from, roster.roster_tables, len).update(
        roster.KEY,
        lambda now: {
            user: tuple(sorted({*listed.get(user, ()), *now.get(user, ())})) for user in {*listed, *now}
        },
    )
    for key, tables in files.items():
        await _put(store, key, tables)
    return len(files), earlier


async def _put(store: TinyStore, key: str, tables: Tables) -> None:
    while True:
        stored = await store.load(key, dict)
        assert stored is not None
        if stored.value.keys() & {"ledger", "seen", "source"}:  # Going back would deliver posts again.
            return
        with suppress(Conflict):
            await store.save(key, tables, stored.revision)
            return


def _good_copy(path: Path, cipher: Cipher) -> bytes | None:
    for data in filter(None, (read_if_present(one) for one in (path, f"{path}.bak"))):
        with suppress(*DAMAGE):
            with suppress(StorageError):  # A newer format is whole.
                decoded(data, cipher)
            return data if path.exists() else None
    return None


def _unpacked(source: Path, cipher: Cipher) -> dict[str, Tables]:
    try:
        with zipfile.ZipFile(source) as archive:
            if archive.comment != _COMMENT:
                raise zipfile.BadZipFile
            stored = {Path(name).stem: archive.read(name) for name in archive.namelist()}
    except OSError as error:
        raise StorageError(f"Cannot read {source}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise StorageError(f"{source} is not a whole DERP backup. Nothing was changed.") from None
    try:
        files = {key: decoded(data, cipher) for key, data in stored.items() if KEY.fullmatch(key)}
        for tables in files.values():
            if "session" in tables:
                from_tables(tables)
    except DAMAGE:
        raise StorageError(
            f"{source} is damaged, or has another DERP_DATA_KEY. Nothing was changed."
        ) from None
    return files
