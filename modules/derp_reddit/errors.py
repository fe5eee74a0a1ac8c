"""The failure that this module treats apart from the rest."""

from derp_bot.api import SourceError


class Refused(SourceError):
    """Reddit works, but will not list this."""
