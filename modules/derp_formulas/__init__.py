"""Measures of one's own, in dREL with DHIS2's field references."""

from derp_bot.api import CodeType, Module
from derp_formulas.program import compile_formula
from derp_formulas.syntax import comment_characters

_EXAMPLES = (
    'define formula "heat" as `log(#{upvotes} + 1) - #{age} / 12`',
    'read posts from hacker news with over 3 "heat" sorted by "heat"',
    "evaluate `2 ** 10 / 4`",
)

module = Module(
    name="formulas",
    summary="Formulas of your own to filter, sort and sum up posts by, in dREL.",
    code_types=(
        CodeType(
            "formula",
            compile_formula,
            verb="evaluate",
            examples=_EXAMPLES,
            comment_characters=comment_characters,
        ),
    ),
)
