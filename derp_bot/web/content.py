"""Turning what services send into the values of a post."""

import math
import re
from typing import Any

from selectolax.lexbor import LexborHTMLParser, LexborNode

from derp_bot.text import one_line, shorten

_HIDDEN = ["script", "style", "template", "noscript", "iframe", "svg", "head", "title"]
_BLOCKS = "p,div,blockquote,ul,ol,dl,table,figure,section,article,hr,h1,h2,h3,h4,h5,h6"
# The HTML parser's time grows with the square of the nesting, and it cannot be interrupted.
_MOST_TAGS = 6000
# Noncharacters, which mark what must outlast the collapsing of white space.
_LINE, _PARAGRAPH = "\ufdd0", "\ufdd1"
_KEEP_SPACES = str.maketrans(" \t\n\xa0", "\ufdd2\ufdd3\ufdd4\ufdd2")
_RESTORE_SPACES = {0xFDD2: " ", 0xFDD3: "\t", 0xFDD4: "\n"}


def html_to_text(html: str) -> str:
    """The words of an HTML fragment, with a blank line between paragraphs. Code keeps its lines."""
    text, code_blocks = html, []
    if "<" in html or "&" in html:
        tree = LexborHTMLParser("<body>" + "<".join(html.split("<")[:_MOST_TAGS]))
        tree.strip_tags(_HIDDEN)
        code_blocks = tree.css("pre:not(pre pre)")
        for block in code_blocks:
            block.replace_with(_PARAGRAPH + _code(block).translate(_KEEP_SPACES) + _PARAGRAPH)
        for link in tree.css("a[href]:not(a a)") if "..." in html or "…" in html else ():
            _unshorten(link)
        for selector, mark in ((_BLOCKS, _PARAGRAPH), ("br,li,tr,dt,dd,figcaption", _LINE), ("td,th", " ")):
            for node in tree.css(selector):
                node.insert_before(mark)
                if mark == _PARAGRAPH:
                    node.insert_after(mark)
        text = tree.body.text() if tree.body else ""
    paragraphs = (filter(None, map(one_line, block.split(_LINE))) for block in text.split(_PARAGRAPH))
    text = "\n\n".join(filter(None, map("\n".join, paragraphs)))
    return text.translate(_RESTORE_SPACES) if code_blocks else text


def _code(block: LexborNode) -> str:
    for line_break in block.css("br"):
        line_break.insert_before("\n")
    # Highlighters may give each line an element of its own.
    for line in block.css("div,li"):
        if not line.text().endswith("\n"):
            line.insert_after(_LINE)
    code = re.sub(f"{_LINE}+\n?", "\n", block.text())
    return "\n".join(map(str.rstrip, code.split("\n"))).strip("\n")


def _unshorten(link: LexborNode) -> None:
    """A link that shows the start of its address and three dots becomes the whole address."""
    address, shown = link.attributes.get("href") or "", link.text().strip()
    start = shown.removesuffix("...").removesuffix("…")
    starts = (address, address.partition("://")[2], address.partition("://www.")[2])
    is_an_address = start != shown and "." in start and address.startswith(("http://", "https://"))
    if is_an_address and any(one.startswith(start) for one in starts):
        link.replace_with(address)


def headline(text: str | None) -> str | None:
    """A title for a post that has none: its first line, or the start of it."""
    first = one_line((text or "").strip().partition("\n")[0][:1000])
    sentence = re.match(r".{25,100}?[.!?](?= [A-Z])", first)
    return (sentence[0] if sentence and len(first) > 100 else shorten(first, 100)) or None


def dig(value: Any, *path: Any) -> Any:
    """`value[a][b]…`, or None where JSON is not of that shape."""
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return None
    return value


def dig_text(value: Any, *path: Any) -> str | None:
    found = dig(value, *path)
    return found if isinstance(found, str) and found.strip() else None


def dig_number(value: Any, *path: Any) -> Any:
    found = dig(value, *path)
    is_number = isinstance(found, int | float) and not isinstance(found, bool)
    return found if is_number and abs(found) < 1e15 and math.isfinite(found) else None


def dig_list(value: Any, *path: Any) -> list[Any]:
    found = dig(value, *path)
    return found if isinstance(found, list) else []
