"""From whatever address a user gives to its feed."""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from html import unescape
from typing import NamedTuple
from urllib.parse import parse_qs, urljoin, urlsplit

from cachetools import TTLCache

from derp_bot.api import Batch, Chunk, Context, HttpError, InputError, Post, Request, Response, SourceError
from derp_feeds.decoding import decode
from derp_feeds.parsing import parse_feed

ACCEPT = {"Accept": "application/atom+xml, application/rss+xml, application/feed+json, */*;q=0.5"}
_FEED_TYPES = ("application/rss+xml", "application/atom+xml", "application/feed+json", "application/json")
_USUAL_PATHS = ("feed/", "feed.xml", "atom.xml", "rss.xml", "index.xml", "feed.json", "rss")
_MAY_BE_KNOWN = re.compile(r"(youtube|github)\.com", re.IGNORECASE)
_HEAD_TAG = re.compile(r"<(link|base)\b([^<>]{0,2000})>", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\s([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))""")


def feed_address(text: str) -> str:
    url = re.sub("^feed:(//)?", "", text.strip(), flags=re.IGNORECASE)
    url = url if re.match(r"[a-zA-Z][\w+.-]*:(?![0-9])", url) else f"https://{url}"
    try:
        parts = urlsplit(url)
        host, _ = parts.hostname or "", parts.port
    except ValueError:
        host = ""
    if not host or parts.scheme not in ("http", "https") or re.search(r"\s", host) or len(url) > 2000:
        raise InputError('A feed needs an http or https address, like "https://example.com".')
    if f".{host.rstrip('.')}".endswith((".reddit.com", ".redd.it")):
        raise InputError("Reddit has retired its feeds. Its posts come through `subreddit`, with a key.")
    start = f"{parts.scheme}://{parts.netloc if '@' in parts.netloc else parts.netloc.lower()}"
    return start + re.sub(
        r"[\x00-\x20\x85\u2028\u2029]", "%20", (parts.path or "/") + f"?{parts.query}" * bool(parts.query)
    )


def known_feeds(url: str, settings: Mapping[str, str]) -> list[str]:
    """The feeds of a YouTube or GitHub page, best first."""
    if not _MAY_BE_KNOWN.search(url):  # Every poll asks, and splitting an address is slow.
        return [url]
    parts = urlsplit(url)
    host, path = re.sub(r"^(www|m)\.", "", parts.hostname or ""), parts.path.strip("/")
    if host == "youtube.com":
        site = settings.get("YOUTUBE_URL", "https://www.youtube.com").rstrip("/")
        playlist = parse_qs(parts.query).get("list", [""])[0]
        if channel := re.match(r"channel/([\w-]+)", path):
            return [f"{site}/feeds/videos.xml?channel_id={channel[1]}"]
        if re.fullmatch(r"[\w-]+", playlist):
            return [f"{site}/feeds/videos.xml?playlist_id={playlist}"]
        return [f"{site}/{path}?{parts.query}".rstrip("?")]  # A channel's own page names its feed.
    repository = re.fullmatch(r"([\w-]+/[\w.-]+?)(?:\.git)?(?:/(releases|tags|commits(?:/[\w./-]+)?))?", path)
    if host == "github.com" and repository and not path.endswith(".atom"):
        site = settings.get("GITHUB_URL", "https://github.com").rstrip("/")
        return [
            f"{site}/{repository[1]}/{kind}.atom"
            for kind in ([repository[2]] if repository[2] else ["releases", "commits"])
        ]
    return [url]


async def fetch(request: Request) -> AsyncIterator[Batch]:
    async def load() -> Chunk:
        return Chunk(await _find(request.context, request.argument))

    chunk = await request.context.cached(("feeds", request.argument), load)
    yield Batch(chunk.posts, last=True, via="whole feed")


@asynccontextmanager
async def _discovered(context: Context) -> AsyncIterator[TTLCache[str, str]]:
    yield TTLCache(4096, 24 * 3600, lambda: time.monotonic())


async def _find(context: Context, url: str) -> list[Post]:
    discovered = await context.shared(_discovered)
    if known := discovered.pop(url, None):
        with suppress(HttpError):
            if (
                posts := await posts_in(
                    context, await context.http.get(known, headers=ACCEPT, revalidate=True)
                )
            ) is not None:
                discovered[url] = known
                return posts
    found = await find_feed(context, url, revalidate=True)
    if found.is_discovered:
        discovered[url] = found.url
    return found.posts


class Feed(NamedTuple):
    url: str
    response: Response
    posts: list[Post]
    is_discovered: bool
    """Whether a page had to be searched for it."""


async def find_feed(context: Context, url: str, *, revalidate: bool) -> Feed:
    """Raises SourceError."""
    for candidate in known_feeds(url, context.settings):
        page = await context.http.get(candidate, headers=ACCEPT, revalidate=revalidate)
        if posts := await posts_in(context, page):
            break
    if posts is not None:
        return Feed(candidate, page, posts, is_discovered=False)
    for candidate in await asyncio.to_thread(_candidates, page):
        with suppress(HttpError):
            response = await context.http.get(candidate, headers=ACCEPT, revalidate=revalidate)
            if (posts := await posts_in(context, response)) is not None:
                return Feed(candidate, response, posts, is_discovered=True)
    raise SourceError("That is not a feed, and I found none on the site.")


async def posts_in(context: Context, response: Response) -> list[Post] | None:
    """None if it is not a feed."""
    charset = re.search(r"charset=\"?([\w-]+)", response.headers.get("content-type", ""))
    # Without its query, which may hold a key that relative links would inherit.
    base = response.url.partition("?")[0]
    return await context.compute(parse_feed, response.body, base, charset and charset[1])


def _candidates(page: Response) -> list[str]:
    text, base, named = decode(page.body[:2_000_000]), page.url, []
    if not text.startswith("<"):
        return []
    for tag, inside in _HEAD_TAG.findall(text)[:500]:
        attributes = {
            name.lower(): unescape("".join(value)).strip() for name, *value in _ATTRIBUTE.findall(inside)
        }
        href, kind = attributes.get("href"), attributes.get("type", "").lower()
        with suppress(ValueError):
            if href and tag.lower() == "base":
                base = urljoin(page.url, href)
            elif href and kind in _FEED_TYPES and "/wp-json/" not in href:
                named.append(urljoin(base, href))
    named.sort(key=lambda url: "comments" in url)
    folder = page.url.partition("?")[0]
    folder += "" if "." in urlsplit(folder).path.rpartition("/")[2] or folder.endswith("/") else "/"
    guesses = [urljoin(folder, root + path) for root in ("", "/") for path in _USUAL_PATHS]
    return list(dict.fromkeys([*named[:4], *guesses]))
