"""The subscription lists that feed readers export."""

import html
import re
from xml.etree import ElementTree

from derp_bot.api import InputError
from derp_feeds.decoding import decode, from_root

_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)(\w+;)?")
_DEEPEST = 10

Folder = tuple[str, list[str]]


def read_opml(data: bytes) -> list[Folder]:
    """A folder holds its subfolders' feeds too. Feeds outside any folder come under the list's title."""
    text = decode(data)
    xml = from_root(text)
    if not xml.lower().startswith("<opml"):
        raise InputError("That is not an OPML file. Export your subscriptions from your feed reader.")
    try:
        # Many exporters leave ampersands bare, or use HTML's entities.
        root = ElementTree.fromstring(_AMPERSAND.sub(lambda bare: html.escape(html.unescape(bare[0])), xml))
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n") - xml.count("\n")
        raise InputError(f"That OPML file is damaged at line {line}. Export it again.") from None
    body = root.find("{*}body")
    outlines = list(root if body is None else body)
    loose = [url for outline in outlines if (url := _attributes(outline).get("xmlurl"))]
    folders = [(root.findtext("{*}head/{*}title") or "", loose)]
    for outline in outlines:
        _gather(outline, folders, 1)
    return [(title, urls) for title, urls in folders if urls]


def _gather(outline: ElementTree.Element, folders: list[Folder], depth: int) -> None:
    if len(outline) and depth <= _DEEPEST:
        attributes = _attributes(outline)
        urls = [
            url for child in outline for inner in child.iter() if (url := _attributes(inner).get("xmlurl"))
        ]
        folders.append((attributes.get("text") or attributes.get("title") or "", urls))
        for child in outline:
            _gather(child, folders, depth + 1)


def _attributes(outline: ElementTree.Element) -> dict[str, str]:
    return {name.lower(): value.strip() for name, value in outline.attrib.items()}
