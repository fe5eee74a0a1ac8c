"""An entry's pictures, video and audio, and the addresses that they are at."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any
from urllib.parse import urljoin

from derp_bot.api import dig_text
from derp_feeds.markup import attributes

_ENDINGS = {
    "image": (".jpg", ".jpeg", ".png", ".gif", ".webp", ".avif"),
    "audio": (".mp3", ".m4a", ".m4b", ".aac", ".opus", ".oga", ".ogg", ".flac", ".wav"),
    "video": (".mp4", ".m4v", ".mov", ".webm"),
    "other": (".pdf", ".html", ".htm", ".swf", ".zip", ".torrent", ".m3u8"),
}
_IMAGE_START = re.compile(r"<img\b", re.IGNORECASE)
_REST_OF_TAG = re.compile(r"""(?:=\s*"[^"]*+"|=\s*'[^']*+'|[^<>])*+""")
_LAZY_SOURCES = ("data-src", "data-lazy-src", "data-original", "data-lazy", "data-actualsrc")
_TRACKER = re.compile(
    r"//(?:pixel|stats|cpx)\.(?![^?]*\.(?:jpe?g|png|webp))|//[\w.-]*(?:vgwort|feedburner)\.|[?&]idsite="
    r"|/(?:(?:tracking[_-]?)?pixel|spacer|blank|1x1)(?:\.gif|\.png|\.php)?(?:\?|$)|/emoji/|/_/stat\?",
    re.IGNORECASE,
)
_TINY = re.compile(r"[01](?:px)?")
_MOST_IMAGES = 40


def resolved(base: str, link: str | None) -> str | None:
    """None unless it is a web address."""
    try:
        address = urljoin(base, link.strip()) if link and link.strip() else ""
    except ValueError:
        return None
    return address if address.lower().startswith(("http://", "https://")) else None


def attached(base: str, items: Iterable[Any], medium: str) -> str | None:
    """The first enclosure, media item or attachment of that medium."""
    addresses = (resolved(base, _url(item)) for item in items if _medium(item) == medium)
    return next(filter(None, addresses), None)


def attached_picture(media: Sequence[Any], enclosures: Sequence[Any]) -> str | None:
    """The first picture, in its largest size. Media RSS of no stated kind is a picture, in practice."""
    stated = [item for item in (*media, *enclosures) if _medium(item) == "image" and _url(item)]
    sizes = [item for item in stated if _path(item) == _path(stated[0])]
    unstated = [item for item in media if not _stated(item) and _medium(item) in ("image", None)]
    has_a_stated_kind = bool(stated and _stated(stated[0]))
    return _url(max(sizes if has_a_stated_kind else unstated or sizes, key=_width, default=None))


def pictures(base: str, named: Iterable[str | None], markup: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    """The first picture that the feed names, and those in its texts, each of which comes with its own base."""
    lead = next(filter(None, (resolved(base, url) for url in named)), None)
    in_text = [resolved(own_base, url) for own_base, text in markup for url in _images(text)]
    return tuple(dict.fromkeys(filter(None, (lead, *in_text))))[:10]


def _images(markup: str) -> Iterator[str]:
    for start in islice(_IMAGE_START.finditer(markup), _MOST_IMAGES):
        rest = _REST_OF_TAG.match(markup, start.end())
        image = attributes(rest[0] if rest else "")
        lazy = [
            *map(image.get, _LAZY_SOURCES),
            _last_of(image.get("data-srcset") or image.get("data-lazy-srcset")),
        ]
        sources = [*lazy, image.get("src"), _last_of(image.get("srcset"))]
        source = next(
            (one for one in sources if one and re.search(r"[./]", one) and one[:5] != "data:"), None
        )
        is_tiny = any(_TINY.fullmatch(image.get(side, "")) for side in ("width", "height"))
        if source and not _TRACKER.search(source) and not (is_tiny and source not in lazy):
            yield source


def _last_of(srcset: str | None) -> str | None:
    """Sizes are listed from the smallest."""
    candidates = re.split(r",\s+|(?<=\d[wx]),", (srcset or "").strip(" ,"))
    return next(iter(candidates[-1].split()), None)


def _url(item: Any) -> str | None:
    return dig_text(item, "url") or dig_text(item, "href")


def _path(item: Any) -> str:
    return (_url(item) or "").partition("?")[0].lower()


def _stated(item: Any) -> list[str]:
    return [kind.lower() for key in ("medium", "type", "mime_type") if (kind := dig_text(item, key))]


def _medium(item: Any) -> str | None:
    """By its stated kind, or else by its ending. None if neither tells."""
    stated = (medium for kind in _stated(item) for medium in _ENDINGS if kind.startswith(medium))
    by_ending = (medium for medium, endings in _ENDINGS.items() if _path(item).endswith(endings))
    return next(stated, None) or next(by_ending, None)


def _width(item: Any) -> int:
    width = dig_text(item, "width") or ""
    return int(width) if re.fullmatch("[0-9]{1,6}", width) else 0
