"""Text matching in the Rosie Pattern Language, which Jamie A. Jennings designed."""

from derp_bot.api import CodeType, Module
from derp_patterns.program import compile_pattern
from derp_patterns.source import comment_characters

_EXAMPLES = (
    'define pattern "ticker" as `{"$" [A-Z]{1,5}}`',
    'test "ticker" on "$GME is up"',
    'read posts from hacker news with the pattern "ticker" in the title',
)

module = Module(
    name="patterns",
    summary="Patterns of your own to look for in posts, in the Rosie Pattern Language.",
    code_types=(
        CodeType(
            "pattern", compile_pattern, verb="test", examples=_EXAMPLES, comment_characters=comment_characters
        ),
    ),
)
