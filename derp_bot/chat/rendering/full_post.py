"""One post in full, cut into parts that each fit a message."""

import math
import re

import discord

from derp_bot.chat.rendering.embeds import CONTENT_LIMIT, facts, post_embed
from derp_bot.chat.rendering.markup import escaped, inert_lines, safe_url
from derp_bot.query.display import full_text, heading
from derp_bot.query.posts import Post

_PART = 2500
_PART_WITHOUT_EMBEDS = 1100
_PICTURES = 4
# Escaping at most triples a piece, so one always fits a part.
_PIECE = re.compile(r".{1,300}(?:\s|$)|.{1,300}", re.DOTALL)


def post_parts(post: Post, *, can_embed: bool) -> list[tuple[str, list[discord.Embed]]]:
    """Slow for a long post, so it belongs on a thread."""
    texts = _texts(post, _PART if can_embed else _PART_WITHOUT_EMBEDS)
    if not can_embed:
        title = f"**{escaped(heading(post), 200)}**"
        return [
            (f"{title}\n{text}\n-# {_footer(n, len(texts))}"[:CONTENT_LIMIT], [])
            for n, text in enumerate(texts, 1)
        ]
    pictures = list(filter(None, map(safe_url, post.pictures[:40])))
    total = max(len(texts), math.ceil(len(pictures) / _PICTURES))
    parts = []
    for index in range(total):
        embed, shown = post_embed(post), pictures[index * _PICTURES :][:_PICTURES]
        embed.set_thumbnail(url=None)
        # An embed's picture cannot be covered, so a covered post links to its pictures.
        links = " ".join(
            f"[picture {n}]({url})"
            for n, url in enumerate(shown, index * _PICTURES + 1)
            if post.warning and len(url) < 230
        )
        warning = f"⚠️ {escaped(post.warning, 60)}" if post.warning else ""
        embed.description = (
            "\n\n".join(filter(None, (warning, "".join(texts[index : index + 1]), links, facts(post))))
            or None
        )
        embeds = [embed, *(discord.Embed(colour=embed.colour) for _ in shown[1:] if not post.warning)]
        for holder, url in zip(embeds, [] if post.warning else shown, strict=False):
            holder.set_image(url=url)
        embeds[-1].set_footer(text=_footer(index + 1, total))
        parts.append(("", embeds))
    return parts


def _footer(part: int, total: int) -> str:
    return f"{f'Part {part} of {total}' if total > 1 else 'The whole post'}"


def _texts(post: Post, limit: int) -> list[str]:
    parts, covered = [""], False
    for text, is_spoiler in full_text(post):
        hides = is_spoiler or bool(post.warning)
        for piece in map(inert_lines, _PIECE.findall(re.sub(r"\n\s*\n", "\n\n", text))):
            if len(parts[-1]) + len(piece) > limit:
                parts[-1] += "||" * covered
                parts.append("")
                covered = False
            parts[-1] += "||" * (hides != covered) + piece
            covered = hides
    parts[-1] += "||" * covered
    return [part.strip() for part in parts]
