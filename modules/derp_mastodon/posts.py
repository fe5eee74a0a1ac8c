"""Mastodon's statuses as posts."""

from typing import Any

from derp_bot.api import Post, dig_list, dig_number, dig_text, headline, html_to_text, parse_date


def to_post(entry: dict[str, Any], source: str) -> Post | None:
    """A boost gives the post that was boosted."""
    status = entry["reblog"] if isinstance(entry.get("reblog"), dict) else entry
    id = dig_text(status, "uri") or dig_text(status, "url")
    if id is None:
        return None
    body = html_to_text(dig_text(status, "content") or "") or None
    author, warning = dig_text(status, "account", "acct"), dig_text(status, "spoiler_text")
    previews = [dig_text(media, "preview_url") for media in dig_list(status, "media_attachments")]
    return Post(
        id=id,
        source=source,
        title=headline(warning or body or dig_text(status, "card", "title"))
        or f"A post by {author or 'someone'}",
        body=body,
        author=author,
        date=parse_date(status.get("created_at")),
        url=dig_text(status, "url") or id,
        link=dig_text(status, "card", "url"),
        upvotes=dig_number(status, "favourites_count"),
        comments=dig_number(status, "replies_count"),
        tags=tuple(filter(None, (dig_text(tag, "name") for tag in dig_list(status, "tags")))),
        nsfw=bool(status.get("sensitive")),
        pictures=tuple(filter(None, previews or [dig_text(status, "card", "image")])),
        video=_attached(status, "video", "gifv"),
        audio=_attached(status, "audio"),
        warning="Content warning" if warning else None,
        extra={"reposts": dig_number(status, "reblogs_count")},
    )


def _attached(status: dict[str, Any], *types: str) -> str | None:
    fitting = (media for media in dig_list(status, "media_attachments") if dig_text(media, "type") in types)
    return dig_text(next(fitting, None), "url")
