"""A post's top comments, from its community's home server."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from derp_bot.api import Comment, Context, Post, SourceError, dig, dig_list, dig_number, dig_text, parse_date
from derp_lemmy.posts import author_of
from derp_lemmy.server import NoSuchApiError, ask

# The path of each API, and its words for the order and for all servers' comments.
_APIS = (("v4", "top", "all"), ("v3", "Top", "All"), ("alpha", "Top", "All"))


async def top_comments(post: Post, context: Context) -> Sequence[Comment]:
    site, _, id = (post.ref or "").rpartition(" ")
    for api, sort, everyones in _APIS:
        query: dict[str, str | int] = {
            "post_id": id,
            "sort": sort,
            "type_": everyones,
            "max_depth": 1,
            "limit": 50,
        }
        with suppress(NoSuchApiError):
            answer = await ask(context, f"{site}/api/{api}/comment/list", query)
            comments = filter(
                None, map(_to_comment, dig_list(answer, "items") or dig_list(answer, "comments"))
            )
            return sorted(comments, key=lambda comment: -(comment.upvotes or 0))
    raise SourceError("The server has no comments for it.")


def _to_comment(view: Any) -> Comment | None:
    comment = dig(view, "comment")
    counts, body = dig(view, "counts") or comment, dig_text(comment, "content") or dig_text(comment, "body")
    is_a_reply_to_another = (dig_text(comment, "path") or "").count(".") > 1
    if body is None or is_a_reply_to_another or comment.get("deleted") or comment.get("removed"):
        return None
    return Comment(
        body=body,
        author=author_of(view),
        date=parse_date(comment.get("published_at") or comment.get("published")),
        upvotes=dig_number(counts, "score"),
        replies=dig_number(counts, "child_count"),
        markdown=True,
    )
