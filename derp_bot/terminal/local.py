"""What the prompt and scripts share: the one local user, and their files."""

import asyncio
from pathlib import Path

from derp_bot.app import App
from derp_bot.language import limits
from derp_bot.language.mistakes import Mistake
from derp_bot.session.place import Files, Place
from derp_bot.storage.folder import HISTORY
from derp_bot.text import quoted

LOCAL_USER = "local"


def local_place(app: App, folder: Path) -> Place:
    return Place(app.now().timestamp(), LOCAL_USER, files=_local_files(folder))


async def erase_history(app: App) -> None:
    await asyncio.to_thread((app.settings.data_dir / HISTORY).unlink, missing_ok=True)


def _local_files(folder: Path) -> Files:
    """Files to import: in the working folder, or else in `folder`."""

    def read(name: str) -> bytes:
        try:
            path = Path(name).expanduser()
            with (path if path.exists() else folder / path).open("rb") as file:
                return file.read(limits.IMPORT_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            raise Mistake(
                f"Cannot read {quoted(name)}: {getattr(error, 'strerror', 'not a file name')}."
            ) from None

    return read
