"""Polls a feed for follows. An answer of 304, or the same bytes, is not parsed."""

import asyncio
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from derp_bot.api import HttpError, Polled, PollRequest, Post, Response, SourceError
from derp_feeds.addresses import known_feeds
from derp_feeds.finding import ACCEPT, find_feed, posts_in

# Some servers answer 304 for ever, so once a day the feed is asked for outright. A move must hold as long.
_DAY = 24 * 3600
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_HASHED_ON_THE_LOOP = 200_000
# Raise it when the same bytes come to give other ids, links or text, or followers would get old posts again.
_PARSER_VERSION = 2

Memo = Mapping[str, Any]


async def poll(request: PollRequest) -> Polled:
    memo, now = request.memo, request.now.timestamp()
    candidates = known_feeds(request.argument, request.context.settings)
    is_stale = now - memo.get("downloaded", 0) >= _DAY
    # A repository's commits stand in only until it has a release.
    may_have_a_better_feed = is_stale and len(candidates) > 1
    if memo.get("found_from") != candidates or may_have_a_better_feed:
        return await _find_again(request)
    wants_posts = request.wants_posts or _was_read_differently(memo)
    conditions = {} if is_stale or wants_posts else memo["validators"]
    try:
        response = await request.context.http.get(memo["url"], headers=ACCEPT | conditions)
    except SourceError as error:
        is_missing = isinstance(error, HttpError) and error.response.status in (404, 410)
        is_the_address_given = [memo["url"]] == candidates
        may_be_elsewhere = is_missing or is_stale or memo.get("is_redirected")
        # An address that it moved to may die while the one given lives on, or leads somewhere new.
        if is_the_address_given or error.retry_after or not may_be_elsewhere:
            raise
        return await _find_again(request)
    memo = _with_move(memo, response, now)
    if response.status == 304:
        return Polled(None, memo)
    answer = await _answer(response, now)
    if answer["hash"] == memo["hash"] and not wants_posts:
        return Polled(None, {**memo, **answer} if is_stale else {**memo, "validators": answer["validators"]})
    posts = await posts_in(request.context, response)
    return await _find_again(request) if posts is None else _polled(posts, request.memo, {**memo, **answer})


async def _find_again(request: PollRequest) -> Polled:
    feed = await find_feed(request.context, request.argument, revalidate=False)
    now = request.now.timestamp()
    memo = {"found_from": known_feeds(request.argument, request.context.settings), "url": feed.url}
    return _polled(
        feed.posts, request.memo, _with_move(memo | await _answer(feed.response, now), feed.response, now)
    )


def _was_read_differently(memo: Memo) -> bool:
    return "hash" in memo and memo.get("parser") != _PARSER_VERSION


def _polled(posts: Sequence[Post], before: Memo, after: Memo) -> Polled:
    """After an upgrade, posts that were there before may look new. A feed can list one a day late, though."""
    if not _was_read_differently(before):
        return Polled(posts, after)
    is_unchanged, long_ago = before["hash"] == after["hash"], before["downloaded"] - _DAY
    old = {post.id for post in posts if is_unchanged or (post.date and post.date.timestamp() < long_ago)}
    return Polled(posts, after, already_listed=old)


async def _answer(response: Response, now: float) -> dict[str, Any]:
    body = response.body
    digest = (
        hashlib.sha256(body)
        if len(body) < _HASHED_ON_THE_LOOP
        else await asyncio.to_thread(hashlib.sha256, body)
    )
    validators = {
        ask: response.headers[name] for name, ask in _VALIDATORS.items() if name in response.headers
    }
    return {
        "hash": digest.hexdigest()[:32],
        "validators": validators,
        "downloaded": now,
        "parser": _PARSER_VERSION,
    }


def _with_move(memo: Memo, response: Response, now: float) -> Memo:
    """A permanent redirect becomes the feed's address once it has held for a day."""
    if not response.has_moved:
        return {**memo, "moving": None} if memo.get("moving") else memo
    target, since = memo.get("moving") or (None, now)
    if target != response.url:
        return {**memo, "moving": [response.url, now]}
    return {**memo, "url": target, "moving": None, "is_redirected": True} if now - since >= _DAY else memo
