"""Walking the feeds of the public AppView."""

from collections.abc import AsyncIterator, Mapping
from typing import Any

from derp_bluesky.labels import HIDDEN, LOGGED_IN_ONLY, labels_of
from derp_bluesky.posts import to_post
from derp_bot.api import (
    NEWEST_FIRST,
    Batch,
    Chunk,
    Context,
    HttpError,
    Listing,
    Quota,
    Request,
    SourceError,
    dig,
    dig_text,
    walk,
)

_QUOTA = Quota("bluesky", per_minute=300, burst=300)


def account(request: Request) -> AsyncIterator[Batch]:
    async def load(cursor: str | None) -> Chunk:
        return await _chunk(request.context, "getAuthorFeed", {"actor": request.argument}, cursor)

    return walk(
        request, Listing("newest", ("bluesky", request.argument), load, order=NEWEST_FIRST, quota=_QUOTA)
    )


def feed(request: Request) -> AsyncIterator[Batch]:
    owner, collection, key = request.argument.removeprefix("at://").split("/")
    is_list = collection.endswith("list")

    async def load(cursor: str | None) -> Chunk:
        uri = f"at://{await _did(request.context, owner)}/{collection}/{key}"
        method, name = ("getListFeed", "list") if is_list else ("getFeed", "feed")
        return await _chunk(request.context, method, {name: uri}, cursor)

    cached_as = ("bluesky", request.argument)
    if is_list:
        return walk(request, Listing("newest", cached_as, load, order=NEWEST_FIRST, quota=_QUOTA))
    # A custom feed picks its own order, so all that is taken must be fetched before the first page.
    return walk(request, Listing("first", cached_as, load, depth=300, quota=_QUOTA))


async def check(context: Context) -> None:
    await _did(context, "bsky.app")


async def _did(context: Context, actor: str) -> str:
    if actor.startswith("did:"):
        return actor
    return (
        dig_text(await _ask(context, "com.atproto.identity.resolveHandle", {"handle": actor}), "did") or actor
    )


async def _chunk(context: Context, method: str, params: Mapping[str, str], cursor: str | None) -> Chunk:
    answer = await _ask(
        context,
        f"app.bsky.feed.{method}",
        {**params, "limit": "100", **({"cursor": cursor} if cursor else {})},
    )
    if not isinstance(dig(answer, "feed"), list):
        raise SourceError("Bluesky answered with something other than posts.")
    items = [item for item in answer["feed"] if dig_text(item, "post", "uri")]
    shown = [item for item in items if not labels_of(item["post"]) & HIDDEN]
    # A repost is somebody else's, so it tells nothing of the account.
    own = [item["post"] for item in items if not item.get("reason")]
    if "actor" in params and own and not shown and not cursor:
        if LOGGED_IN_ONLY in labels_of(own[0]):
            raise SourceError("That person shows their posts only to people who log in.")
        raise SourceError("Bluesky's moderators have hidden that account's posts.")
    reposts_and_pins = {item["post"]["uri"] for item in shown if item.get("reason")}
    return Chunk([to_post(item["post"]) for item in shown], dig_text(answer, "cursor"), reposts_and_pins)


async def _ask(context: Context, method: str, params: Mapping[str, str]) -> Any:
    base = (
        context.settings.get("BLUESKY_URL", "https://public.api.bsky.app").rstrip("/").removesuffix("/xrpc")
    )
    try:
        return await context.http.json(f"{base}/xrpc/{method}", params)
    except HttpError as error:
        if error.response.status == 400:
            raise SourceError(
                "Bluesky has no such account or feed, or it is closed. Check the spelling."
            ) from None
        raise
