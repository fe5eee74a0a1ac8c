"""Translation as `derp translate` does it, for a user who has saved "my news"."""

from datetime import UTC, datetime
from functools import cache

from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import SourceLine
from tests.support.language import interpreter, run

SUNDAY = datetime(2026, 12, 20, 12, tzinfo=UTC)


@cache
def saved():
    return run(
        'load "hackernews"\ncreate selection\nadd posts from hacker news\nsave as "my news"\nstop'
    ).session


def answer(text, session=None):
    """The standard statement, or the Mistake that asks back."""
    line = SourceLine(1, text, interpreter().parser, in_script=False)
    try:
        return interpreter().standard_form(line, session or saved(), SUNDAY.timestamp())
    except Mistake as mistake:
        return mistake
