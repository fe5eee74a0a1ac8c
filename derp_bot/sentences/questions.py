"""What the bot says when a sentence is not enough to go on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from derp_bot.language.mistakes import Mistake
from derp_bot.sentences.delivery import SCHEDULE_KINDS
from derp_bot.sentences.parts import Mention, Part, of_kind, question
from derp_bot.sentences.situation import Situation
from derp_bot.text import literal

_MOST_SAVED_OFFERED = 3
# The first whose kinds of part the sentence has is the nearest.
_EXAMPLES = (
    (("unfollow", "stop", "remove", "delete"), "unfollow {}"),
    (("pause", "resume"), "pause everything for a week"),
    (("zone",), "set my time zone to Berlin"),
    (("channel", "ping"), "post {} in #news and ping @readers"),
    (SCHEDULE_KINDS, "daily digest of {} at 8am"),
    (("when", "subject"), "notify me when {} mentions rust"),
    (("follow", "add", "send"), "follow {}"),
    (("excluded",), "{} without crypto"),
    (("count", "number", "with_text"), "{} with 100+ points"),
    (("about", "sought"), 'search {} for "solar power"'),
)


@dataclass(eq=False)
class NotUnderstood(Mistake):
    """Some word is not in the grammar, so the parser of standard DERP may have more to say of the line."""


def example_for(parts: Sequence[Part], situation: Situation) -> str:
    template = next(
        (text for kinds, text in _EXAMPLES if of_kind(parts, *kinds)), "top posts on {} this week"
    )
    return template.format(situation.vocabulary.example_source(()))


def where_from(
    parts: Sequence[Part], situation: Situation, compose: Callable[[Sequence[Part]], str | None]
) -> Mistake:
    """For a sentence that asks for posts and names no source. It offers the user's own selections."""
    saved = [one.name for one in situation.scope.names.values() if one.kind == "selection"][
        -_MOST_SAVED_OFFERED:
    ]
    handles = [part for part in parts if part.kind in ("ping", "channel") and len(part.words) == 1]
    if handles:
        message = f"Where is {handles[0].text}? Say the service too, or paste its address."
        return replace(
            question(message, handles[0]), example=example_for(of_kind(parts, "follow"), situation)
        )
    last = parts[-1]
    sources = (
        replace(last, kind="source", found={}, mentions=(Mention(literal(name)),), start=last.end)
        for name in saved
    )
    choices = filter(None, (compose([*parts, source]) for source in sources))
    mistake = question("From where? Name a site, or paste an address.", choices=choices)
    return replace(mistake, example=example_for(parts, situation))
