"""A feed's bytes as posts."""

import hashlib
import html
import io
import json
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any
from urllib.parse import urljoin, urlsplit

from derp_bot.api import Post, SourceError, dig, dig_list, dig_text, headline, html_to_text, parse_date
from derp_feeds.decoding import decode, from_root

_ROOT = re.compile(r"<(?:\w+:)?(rss|feed|RDF)[\s>/]", re.IGNORECASE)
_ENTRY_OR_END = re.compile(r"<((?:/?(?:\w+:)?(?:item|entry))|/(?:\w+:)?(?:channel|rss|feed|RDF))[\s>]")
_IMAGE = re.compile(r"<img\b[^<>]{0,2000}>", re.IGNORECASE)
_TRACKER = re.compile(
    r"""\b(width|height)=["']?[01]\b|pixel|stats\.|feedburner|/emoji/|vgwort|cpx\.""", re.IGNORECASE
)
_ENDINGS = {"audio": (".mp3", ".m4a", ".opus"), "video": (".m4v", ".mov")}
_DAMAGED = "The feed is damaged, or was cut short."


def parse_feed(data: bytes, url: str = "", charset: str | None = None) -> list[Post] | None:
    """None if it is not a feed. Raises SourceError if it is one that cannot be read."""
    text = decode(data, charset)
    posts = _json_feed(text, url) if text.startswith("{") else _xml_feed(from_root(text), url)
    return None if posts is None else _with_distinct_ids(posts)


def _xml_feed(text: str, url: str) -> list[Post] | None:
    import feedparser  # Slow to import, and most commands never need it.

    if not _ROOT.match(text):
        return None
    # feedparser would let a picture's caption stand in for the article's text.
    text = re.sub("(?<=[</])media:description(?=[\\s/>])", "mediacaption", text)
    try:
        # A string would be taken for an address or a path.
        parsed = feedparser.parse(io.BytesIO(text.encode()), sanitize_html=False, resolve_relative_uris=False)
    except Exception:  # Its lenient parser fails in many ways on garbage.
        raise SourceError(_DAMAGED) from None
    entries = parsed.entries[:-1] if parsed.bozo and _ends_inside_an_entry(text) else parsed.entries
    if parsed.bozo and not entries:
        raise SourceError(_DAMAGED)
    feed = dict(parsed.feed)
    if not parsed.version.startswith("atom"):  # An RSS channel names its editor, who wrote none of it.
        feed |= {"author": None, "author_detail": None}
    base = _resolved(url, dig_text(feed, "link")) or url
    source = _text(feed.get("title_detail"), is_title=True) or _host(base)
    return [_xml_entry(dict(entry), feed, source, base) for entry in entries]


def _ends_inside_an_entry(text: str) -> bool:
    """Half an entry would show under a wrong title, and a follow would send it again once it is whole."""
    tags = _ENTRY_OR_END.findall(text)
    return bool(tags) and not tags[-1].startswith("/")


def _xml_entry(entry: dict[str, Any], feed: dict[str, Any], source: str, base: str) -> Post:
    details = [
        *dig_list(entry, "content"),
        entry.get("summary_detail") or {"value": entry.get("summary"), "type": "html"},
    ]
    body = next(filter(None, map(_text, details)), None) or dig_text(entry, "mediacaption")
    enclosures = [link for link in dig_list(entry, "links") if dig(link, "rel") == "enclosure"]
    address = _resolved(base, dig_text(entry, "link")) or _resolved(base, dig_text(enclosures, 0, "href"))
    media = [*dig_list(entry, "media_content"), *enclosures]
    pictures = [
        *(
            dig_text(item, "url") or dig_text(item, "href")
            for item in media
            if "image" in f"{dig(item, 'medium')}{dig(item, 'type')}"
        ),
        dig_text(entry, "media_thumbnail", 0, "url"),
        dig_text(entry, "image", "href"),
        dig_text(entry, "href"),  # Where feedparser leaves an item's <image><url>.
    ]
    comments = dig_text(entry, "slash_comments") or dig_text(entry, "thr_total") or ""
    author = _author(entry) or _author(feed)
    return Post(
        id=dig_text(entry, "id") or dig_text(entry, "link") or "",
        source=source,
        title=_text(entry.get("title_detail"), is_title=True) or headline(body) or f"A post from {source}",
        body=body,
        author=author,
        date=next(
            filter(None, (parse_date(entry.get(key)) for key in ("published", "updated", "created"))), None
        ),
        url=address,
        link=address,
        comments=int(comments) if re.fullmatch("[0-9]{1,9}", comments) else None,
        tags=tuple(dict.fromkeys(filter(None, (dig_text(tag, "term") for tag in dig_list(entry, "tags"))))),
        nsfw=any(
            dig(part, "rating") == "adult" or dig(part, "media_rating", "content") == "adult"
            for part in (entry, feed)
        ),
        pictures=_pictures(address or base, pictures, (dig_text(detail, "value") for detail in details)),
        video=_attached(base, media, "video"),
        audio=_attached(base, media, "audio"),
    )


def _author(part: dict[str, Any]) -> str | None:
    name = dig_text(part, "author_detail", "name") or dig_text(part, "author")
    return html_to_text(name) or None if name else None


def _text(detail: Any, *, is_title: bool = False) -> str | None:
    value = dig_text(detail, "value") or ""
    if "html" in (dig_text(detail, "type") or ""):
        value = html_to_text(value)
    elif is_title:  # Titles are often escaped once too often.
        value = re.sub(r"&(#?\w+);", lambda entity: html.unescape(entity[0]), value)
    return (" ".join(value.split()) if is_title else value.strip()) or None


def _json_feed(text: str, url: str) -> list[Post] | None:
    try:
        feed = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        if "jsonfeed.org" in text[:2000]:
            raise SourceError(_DAMAGED) from None
        return None
    if not isinstance(feed.get("items"), list) or not ("version" in feed or "title" in feed):
        return None
    base = _resolved(url, dig_text(feed, "home_page_url")) or url
    source = dig_text(feed, "title") or _host(base)
    return [_json_item(item, feed, source, base) for item in feed["items"] if isinstance(item, dict)]


def _json_item(item: dict[str, Any], feed: dict[str, Any], source: str, base: str) -> Post:
    markup = dig_text(item, "content_html")
    body = html_to_text(markup or "") or dig_text(item, "content_text") or dig_text(item, "summary")
    address = _resolved(base, dig_text(item, "url"))
    names = (dig_text(part, *path, "name") for part in (item, feed) for path in (("authors", 0), ("author",)))
    return Post(
        id=str(item["id"]) if isinstance(item.get("id"), str | int | float) else address or "",
        source=source,
        title=(dig_text(item, "title") or "").strip() or headline(body) or f"A post from {source}",
        body=body,
        author=next(filter(None, names), None),
        date=parse_date(item.get("date_published")) or parse_date(item.get("date_modified")),
        url=address,
        link=_resolved(base, dig_text(item, "external_url")) or address,
        tags=tuple(tag for tag in dig_list(item, "tags") if isinstance(tag, str)),
        pictures=_pictures(
            address or base, [dig_text(item, "image"), dig_text(item, "banner_image")], [markup]
        ),
        video=_attached(base, dig_list(item, "attachments"), "video"),
        audio=_attached(base, dig_list(item, "attachments"), "audio"),
    )


def _pictures(base: str, named: list[str | None], markup: Iterable[str | None]) -> tuple[str, ...]:
    """The picture that the feed names, or else those in the text, less counting pixels."""
    tags = [tag for text in markup for tag in _IMAGE.findall(text or "")[:20] if not _TRACKER.search(tag)]
    sources = [
        html.unescape(found[1]) for tag in tags if (found := re.search(r"""\ssrc=["']([^"']+)""", tag))
    ]
    urls = (_resolved(base, url) for url in [*list(filter(None, named))[:1], *sources])
    return tuple(dict.fromkeys(filter(None, urls)))[:10]


def _attached(base: str, media: Iterable[Any], medium: str) -> str | None:
    """The first enclosure, media item or attachment of that medium. One with no type goes by its ending."""
    for item in media:
        url = _resolved(base, dig_text(item, "url") or dig_text(item, "href"))
        stated = [dig_text(item, key) or "" for key in ("medium", "type", "mime_type")]
        has_its_ending = (url or "").partition("?")[0].lower().endswith(_ENDINGS[medium])
        if url and (has_its_ending or any(kind.lower().startswith(medium) for kind in stated)):
            return url
    return None


def _resolved(base: str, link: str | None) -> str | None:
    try:
        address = urljoin(base, link.strip()) if link else ""
    except ValueError:
        return None
    return address if address.lower().startswith(("http://", "https://")) else None


def _host(url: str) -> str:
    return (urlsplit(url).hostname or "a feed").removeprefix("www.")


def _with_distinct_ids(posts: list[Post]) -> list[Post]:
    """Some feeds give no ids, or one id to different entries. The oldest keeps it, so that ids stay put."""
    distinct: dict[str, Post] = {}
    for post in reversed(posts):
        twin = distinct.get(post.id)
        if not post.id or (twin and _content(post) != _content(twin)):
            post = _marked(post, _content(post))
        twin = distinct.get(post.id)
        if twin and twin.date and post.date and twin.date != post.date:  # A notice that recurs.
            post = _marked(post, post.date.isoformat())
        distinct.setdefault(post.id, post)
    return list(reversed(distinct.values()))


def _content(post: Post) -> str:
    return f"{post.title} {post.body} {post.url}"


def _marked(post: Post, difference: str) -> Post:
    digest = hashlib.blake2b(difference.encode(errors="replace"), digest_size=6).hexdigest()
    return replace(post, id=f"{post.id}#{digest}")
