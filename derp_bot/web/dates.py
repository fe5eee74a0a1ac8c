"""Dates as services and feeds write them. The usual forms never reach the slow libraries."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from email.utils import parsedate_to_datetime
from zoneinfo import ZoneInfo

from dateutil import parser

# Where an abbreviation has several meanings, the one that feeds most often intend.
_ZONE_HOURS = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AST": -4, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "IST": 5.5,
}  # fmt: skip
_ZONES_WITH_SUMMER_TIME = {
    "ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles",
    "AET": "Australia/Sydney", "NZT": "Pacific/Auckland",
}  # fmt: skip
# Trying all 200 is slow. A month's name that two share is read as in the earlier.
_LANGUAGES = (
    "de", "fr", "es", "pt", "it", "nl", "ru", "uk", "pl", "cs", "sk", "sv", "da", "nb", "fi", "tr", "ro", "hu",
    "el", "bg", "hr", "sl", "sr", "ca", "et", "lt", "lv", "id", "vi", "zh", "ja", "ko", "ar", "he", "hi",
)  # fmt: skip
_PLAIN_RFC_822 = re.compile(r"\w{3}, \d\d? \w{3} [12]\d{3} \d\d:\d\d:\d\d (GMT|[+-]\d{4})")
_WEEKDAY = re.compile(r"^\D{1,20}?[,.\s]\s*(?=\d\d?\.?[\s-]+[^\d\s:]\D*\d|\d{1,4}[./-]\d\d?[./-])")
_TIME = r"\d[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*(?i:[ap]\.?m\b\.?|uhr))?+"
_OFFSET = re.compile(
    rf"({_TIME})\s*(?:[A-Z]{{1,5}}\s?)?([+-])(\d\d?):?(\d\d)?\b(?:\s+[A-Z][\w/]*|\s+[+-]\d+)?"
)
_ZONE_NAME = re.compile(
    rf"({_TIME})\s*\[?([A-Z]\w+(?:/[\w+-]+)+|(?![AP]M\b)[A-Z]{{1,5}}(?!\.)|[a-z]{{2,3}}t|utc)\b\]?"
)
_DAY_FIRST = re.compile(r"(?<![\d.:])\d\d?\. ?\d\d?\. ?\d\d")
_NO_YEAR = datetime(1, 1, 1)  # noqa: DTZ001
_PLACEHOLDER_YEAR = re.compile(r"(?<![\d+-])000[01]\b|\s-0001\s+\d|^-0001")
# As seconds, this would be the year 5138.
_LEAST_MILLISECONDS = 1e11


def parse_date(value: object) -> datetime | None:
    """POSIX seconds or milliseconds, ISO 8601, or a date as feeds write it. With no zone, UTC.

    None if it is none of these, or if its zone is unknown.
    """
    try:
        if isinstance(value, str) and re.fullmatch(r"(\d{9,11}|\d{13})(\.\d+)?", value):
            value = float(value)
        if isinstance(value, int | float):
            date = datetime.fromtimestamp(value / 1000 if value >= _LEAST_MILLISECONDS else value, UTC)
        elif isinstance(value, str) and len(value) < 100:
            date = _written_date(value.strip())
        else:
            return None
        date = date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC)
    except (ValueError, LookupError, OSError, ArithmeticError):
        return None
    return date if 1 < date.year < 9000 else None


def _written_date(text: str) -> datetime:
    try:
        return parsedate_to_datetime(text) if _PLAIN_RFC_822.fullmatch(text) else datetime.fromisoformat(text)
    except ValueError:
        text, zone = _without_zone(_WEEKDAY.sub("", " ".join(text.split())))
    if _PLACEHOLDER_YEAR.search(text):
        raise ValueError("it stands for no date")
    try:
        date = parser.parse(
            text, default=_NO_YEAR, dayfirst=bool(_DAY_FIRST.search(text)), tzinfos=_zone_left_over
        )
    except ValueError:
        date = _in_another_language(text)
    return date.replace(tzinfo=zone or date.tzinfo)


def _without_zone(text: str) -> tuple[str, tzinfo | None]:
    """An offset counts for more than a name beside it."""
    text = re.sub(r"\(([A-Z]{2,5})\)|\([^()]*\)", r" \1", re.sub(r"\b([AP])\.M\.", r"\1M", text))
    if found := _OFFSET.search(text):
        offset = timedelta(hours=int(found[3]), minutes=int(found[4] or 0))
        zone: tzinfo = timezone(-offset if found[2] == "-" else offset)
    elif found := _ZONE_NAME.search(text):
        zone = _named_zone(found[2])
    else:
        return text, None
    return text[: found.end(1)] + re.sub(r"^\[.*\]|^\s+[A-Z]{2,5}$", "", text[found.end() :]), zone


def _named_zone(name: str) -> tzinfo:
    name = name if "/" in name else name.upper()
    if name in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[name]))
    if "/" in name or name in _ZONES_WITH_SUMMER_TIME:
        return ZoneInfo(_ZONES_WITH_SUMMER_TIME.get(name, name))
    from dateparser.timezone_parser import pop_tz_offset_from_string  # Slow to import.

    zone: tzinfo | None = pop_tz_offset_from_string(f"12:00 {name}")[1]
    if zone is None:
        raise ValueError("an unknown zone")
    return zone


def _zone_left_over(name: str | None, offset: int | None) -> tzinfo | int | None:
    return _named_zone(name) if name and offset is None else offset


def _in_another_language(text: str) -> datetime:
    if not re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text) or not re.search(r"[^\W\d]", text):
        raise ValueError("not a date")
    import dateparser  # Slow to import.

    # Only a whole date, never "yesterday": that would move with each poll.
    settings = {"PARSERS": ["absolute-time"], "STRICT_PARSING": True, "TIMEZONE": "UTC"}
    date: datetime | None = dateparser.parse(text, languages=list(_LANGUAGES), settings=settings)
    if date is None:
        raise ValueError("not a date")
    return date
