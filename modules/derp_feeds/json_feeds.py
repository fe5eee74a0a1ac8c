"""JSON Feed, and the looser shapes that sites give it."""

import json
from typing import Any

from derp_bot.api import Post, SourceError, dig, dig_list, dig_text, headline
from derp_feeds.fields import DAMAGED, byline, first_date, label, labels, site_name, text_of_html
from derp_feeds.media import attached, attached_picture, pictures, resolved


def json_feed(text: str, url: str) -> list[Post] | None:
    try:
        feed = json.JSONDecoder(strict=False).raw_decode(text)[0]
    except (ValueError, RecursionError):
        if "jsonfeed.org" in text[:2000]:
            raise SourceError(DAMAGED) from None
        return None
    if not isinstance(feed.get("items"), list) or not ("version" in feed or "title" in feed):
        return None
    base = resolved(url, dig_text(feed, "home_page_url")) or url
    source = label(dig_text(feed, "title")) or site_name(base)
    return [_post(item, feed, source, base) for item in feed["items"] if isinstance(item, dict)]


def _post(item: dict[str, Any], feed: dict[str, Any], source: str, base: str) -> Post:
    markup = dig_text(item, "content_html") or ""
    body = text_of_html(markup) or dig_text(item, "content_text") or dig_text(item, "summary")
    address = resolved(base, dig_text(item, "url"))
    attachments = _several(item.get("attachments"))
    video, audio = (attached(base, attachments, medium) for medium in ("video", "audio"))
    named = [dig_text(item, "image"), dig_text(item, "banner_image"), attached_picture([], attachments)]
    own_pictures = pictures(address or base, named, [(address or base, markup)])
    tags = item["tags"].split(",") if dig_text(item, "tags") else dig_list(item, "tags")
    return Post(
        id=str(item["id"]) if isinstance(item.get("id"), str | int | float) else address or "",
        source=source,
        title=label(dig_text(item, "title")) or headline(body) or f"A post from {source}",
        body=body,
        author=_author(item) or _author(feed),
        date=first_date(item.get("date_published"), item.get("date_modified")),
        url=address,
        link=resolved(base, dig_text(item, "external_url")) or address,
        tags=labels(map(_name, tags)),
        pictures=own_pictures or pictures(base, [dig_text(feed, "icon") if audio else None], []),
        video=video,
        audio=audio,
    )


def _author(part: dict[str, Any]) -> str | None:
    return byline(*(map(_name, _several(dig(part, key))) for key in ("authors", "author")))


def _name(value: Any) -> str | None:
    return dig_text(value) or dig_text(value, "name")


def _several(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
