"""Settings, from the environment and from `.env` in the working folder."""

import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs
from dotenv.parser import parse_stream

from derp_bot.text import ZERO_WIDTH, decode, quoted

MOST_FOLLOWS = 250
_SWITCHES = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


OWN_SETTINGS = frozenset(
    {
        "DISCORD_TOKEN", "DERP_DATA_DIR", "DERP_DATA_KEY", "DERP_CHANNELS", "DERP_MESSAGE_CONTENT", "DERP_RATE_LIMIT",
        "DERP_MIN_POLL_MINUTES", "DERP_MAX_FOLLOWS", "DERP_ALLOWED_HOSTS", "DERP_ARCHIVE_DIR",
    }
)  # fmt: skip


class SettingsError(Exception):
    """A setting cannot be understood. The message says how to mend it."""


@dataclass(frozen=True)
class Settings:
    token: str | None = field(repr=False)
    data_key: str | None = field(repr=False)
    data_dir: Path
    channels: frozenset[str]
    message_content: bool
    rate_limit: int
    shortest_poll: int
    """In minutes."""
    most_follows: int
    values: Mapping[str, str] = field(repr=False)
    """Every setting that is not blank, for modules to find their own in."""


def load_settings(overrides: Mapping[str, str] | None = None) -> Settings:
    values = _filled(_read_env_file(Path(".env"))) | _filled(os.environ) | dict(overrides or {})
    channels = re.split(r"[\s,;]+", values.get("DERP_CHANNELS", "").lower())
    return Settings(
        token=values.get("DISCORD_TOKEN"),
        data_key=values.get("DERP_DATA_KEY"),
        data_dir=Path(values.get("DERP_DATA_DIR") or platformdirs.user_data_dir("derp", False)).expanduser(),
        channels=frozenset(channel.strip("<#>[]\"'") for channel in channels) - {""},
        message_content=_switch(values, "DERP_MESSAGE_CONTENT", default=True),
        rate_limit=_whole_number(values, "DERP_RATE_LIMIT", default=60),
        shortest_poll=max(1, _whole_number(values, "DERP_MIN_POLL_MINUTES", default=2)),
        most_follows=_whole_number(values, "DERP_MAX_FOLLOWS", default=MOST_FOLLOWS),
        values=values,
    )


def _read_env_file(path: Path) -> dict[str, str]:
    if not path.is_file():  # Some people call their virtual environment .env.
        return {}
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise SettingsError(f"{path} is not a text file. Save it as UTF-8.") from None
    values = {}
    for binding in parse_stream(io.StringIO(text, newline=None)):
        if binding.error or (binding.key and binding.value is None):
            source = binding.original.string
            line = binding.original.line + source[: len(source) - len(source.lstrip())].count("\n")
            # The line itself stays out of the message: it may hold a secret.
            raise SettingsError(f"Line {line} of {path} is not of the form NAME=value.")
        if binding.key and binding.value:
            values[binding.key.strip(ZERO_WIDTH).upper()] = binding.value
    return values


def _filled(values: Mapping[str, str]) -> dict[str, str]:
    trimmed = {name: value.strip().strip(f"\"'“”‘’{ZERO_WIDTH}").strip() for name, value in values.items()}
    return {name: value for name, value in trimmed.items() if value}


def _switch(values: Mapping[str, str], name: str, *, default: bool) -> bool:
    if name not in values:
        return default
    if values[name].lower() not in _SWITCHES:
        raise SettingsError(f"{name} is {quoted(values[name])}. Set it to true or false.")
    return _SWITCHES[values[name].lower()]


def _whole_number(values: Mapping[str, str], name: str, *, default: int) -> int:
    if name not in values:
        return default
    if not re.fullmatch("[0-9]{1,12}", values[name]):
        raise SettingsError(f"{name} is {quoted(values[name])}. Set it to a whole number, such as {default}.")
    return int(values[name])
