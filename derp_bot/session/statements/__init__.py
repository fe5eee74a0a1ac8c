"""Every statement, each declared once beside the function that runs it."""

from types import MappingProxyType

from derp_bot.session.statements import (
    account,
    changing,
    code,
    drafts,
    follows,
    importing,
    library,
    managing,
    modules,
    privacy,
    reading,
    saved,
    undo,
)
from derp_bot.session.statements.declaration import Statement

STATEMENTS = MappingProxyType(
    {
        declared.rule: declared
        for group in (
            reading,
            drafts,
            saved,
            undo,
            follows,
            managing,
            changing,
            library,
            privacy,
            account,
            modules,
            importing,
            code,
        )
        for declared in vars(group).values()
        if isinstance(declared, Statement)
    }
)
"""By the name of the grammar's rule."""
