"""What tells one post from another: its key, and the page that it links to."""

from typing import NamedTuple
from urllib.parse import urlsplit

from derp_bot.query.posts import Post


class PostKey(NamedTuple):
    """Tells a post from every other. `scope` is empty where the module's ids are shared."""

    module: str
    scope: str
    id: str


class KeyedPost(NamedTuple):
    key: PostKey
    post: Post


def link_identity(post: Post) -> str | None:
    """What a post points to, without what differs between two shares of one page."""
    try:
        parts = urlsplit(post.link or post.url or "")
    except ValueError:
        return None
    query = "&".join(pair for pair in parts.query.split("&") if not pair.startswith(("utm_", "fbclid=")))
    host = parts.netloc.lower().removeprefix("www.")
    return f"{post.nsfw:d}{host}{parts.path.rstrip('/')}?{query}#{parts.fragment}" if host else None
