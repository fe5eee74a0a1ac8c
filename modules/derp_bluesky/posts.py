"""Bluesky's post views as posts."""

from datetime import datetime, timedelta
from typing import Any

from derp_bot.api import Post, dig, dig_list, dig_number, dig_text, headline, parse_date

_ADULT = {"porn", "sexual", "nudity"}
_COVERED = {"graphic-media": "Graphic media", "gore": "Graphic media", "!warn": "Content warning"}
# The service sends these posts all the same, and leaves it to the client not to show them.
_NOT_FOR_US = {"!hide", "!takedown", "!no-unauthenticated"}


def is_withheld(view: Any) -> bool:
    return bool(_labels(view) & _NOT_FOR_US)


def to_post(view: dict[str, Any]) -> Post:
    uri, record, labels = view["uri"], view.get("record"), _labels(view)
    media = dig(view, "embed", "media") or view.get("embed")
    body, author = dig_text(record, "text"), dig_text(view, "author", "handle")
    features = [feature for facet in dig_list(record, "facets") for feature in dig_list(facet, "features")]
    tags = [*(dig(feature, "tag") for feature in features), *dig_list(record, "tags")]
    links = [dig_text(media, "external", "uri"), *(dig_text(feature, "uri") for feature in features)]
    warning = next((text for label, text in _COVERED.items() if label in labels), None)
    title = None if warning else headline(body or dig_text(media, "external", "title"))
    owner, _, key = uri.removeprefix("at://").partition("/")
    return Post(
        id=uri,
        source="Bluesky",
        title=title or f"A post by {author or 'someone'}",
        body=body,
        author=author,
        date=_date(view),
        url=f"https://bsky.app/profile/{owner}/post/{key.rpartition('/')[2]}",
        link=next(filter(None, links), None),
        upvotes=dig_number(view, "likeCount"),
        comments=dig_number(view, "replyCount"),
        tags=tuple(dict.fromkeys(tag for tag in tags if isinstance(tag, str))),
        nsfw=bool(labels & {*_ADULT, "graphic-media", "gore"}),
        pictures=_pictures(media),
        video=dig_text(media, "playlist"),
        warning=warning,
        extra={"reposts": dig_number(view, "repostCount")},
    )


def _labels(view: Any) -> set[str]:
    """Those in force on the post or its author. A later `neg` cancels its own source's label."""
    active: set[tuple[int, str | None, str]] = set()
    for owner, labels in enumerate((dig_list(view, "labels"), dig_list(view, "author", "labels"))):
        for label in labels:
            if value := dig_text(label, "val"):
                (active.discard if dig(label, "neg") else active.add)((owner, dig_text(label, "src"), value))
    return {value for _, _, value in active}


def _date(view: dict[str, Any]) -> datetime | None:
    """The author's app sets the date, so one that is far ahead of the server's is not believed."""
    created, indexed = parse_date(dig(view, "record", "createdAt")), parse_date(view.get("indexedAt"))
    return indexed if created is None or (indexed and created - indexed > timedelta(hours=1)) else created


def _pictures(media: Any) -> tuple[str, ...]:
    images = [*dig_list(media, "images"), *dig_list(media, "items")]
    urls = [dig_text(image, "thumb") or dig_text(image, "thumbnail") for image in images]
    return tuple(filter(None, urls or [dig_text(media, "thumbnail") or dig_text(media, "external", "thumb")]))
