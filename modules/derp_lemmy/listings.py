"""The ways in which Lemmy lists a community."""

import math
from collections.abc import AsyncIterator
from functools import partial

from derp_bot.api import (
    MOST_UPVOTES,
    NEWEST_FIRST,
    Batch,
    Listing,
    Order,
    Quota,
    Request,
    planned,
    search_terms,
    windows,
)
from derp_lemmy.server import Community, Query

_DAY = 86_400
_PIEFEDS_LIMIT = 1000
_WINDOWS = {
    "Hour": 3600,
    "Day": _DAY,
    "Week": 7 * _DAY,
    "Month": 28 * _DAY,
    "Year": 365 * _DAY,
    "All": math.inf,
}


def community(request: Request) -> AsyncIterator[Batch]:
    home = Community(request.context, request.argument)
    newest = Query(
        v4={"type_": "all", "sort": "new"}, v3={"type_": "All", "sort": "New"}, piefed={"sort": "New"}
    )
    terms = dict.fromkeys(
        term.text for term in search_terms(request.filter) if term.field in (None, "title", "body")
    )
    return planned(
        request,
        _listing(home, "newest", newest, NEWEST_FIRST),
        [_top(home, window) for window in windows(request, _WINDOWS)],
        [_search(home, text[:100]) for text in list(terms)[:2]],
    )


def _top(home: Community, window: str) -> Listing:
    within = {} if window == "All" else {"time_range_seconds": int(_WINDOWS[window])}
    query = Query(
        v4={"type_": "all", "sort": "top", **within},
        v3={"type_": "All", "sort": f"Top{window}"},
        piefed={"sort": f"Top{window}"},
    )
    name = "top of all time" if window == "All" else f"top of the {window.lower()}"
    return _listing(home, name, query, MOST_UPVOTES, 1000)


def _search(home: Community, text: str) -> Listing:
    query = Query(
        v4={"type_": "all", "sort": "new", "search_term": text},
        v3={"type_": "Posts", "listing_type": "All", "sort": "New", "q": text},
        v3_path="search",
        piefed={"sort": "New", "q": text},
    )
    # Servers allow only 60 searches in ten minutes.
    return _listing(home, f'search for "{text}"', query, NEWEST_FIRST, 250)


def _listing(home: Community, name: str, query: Query, order: Order, depth: int = 2000) -> Listing:
    quota = Quota(home.site, per_minute=80, burst=100)
    return Listing(
        name,
        ("lemmy", home.handle, name),
        partial(home.chunk, query=query),
        order=order,
        depth=depth,
        may_end_early_at=(_PIEFEDS_LIMIT,),
        quota=quota,
    )
