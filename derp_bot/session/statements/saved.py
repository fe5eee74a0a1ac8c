"""The statements that save, show and clear what a user has built."""

from dataclasses import replace

from derp_bot.language.checks import free_name, valid_name, whole_line
from derp_bot.language.mistakes import Mistake
from derp_bot.session.names import with_saved
from derp_bot.session.replies import Reply, Step
from derp_bot.session.state import UndoEntry
from derp_bot.session.statements.declaration import DRAFT_MODES, Call, Modes, in_a_draft, statement, would_run
from derp_bot.session.statements.drafts import with_draft
from derp_bot.session.topics import Topic
from derp_bot.session.undo import with_undo
from derp_bot.text import name_key, quoted

_SAVE = Topic(
    ("save", "save as"),
    "Names the draft. Saving under the same name replaces it.",
    ('save as "my news"',),
)
_RECALL = Topic(
    ("recall",), "Shows the lines of the draft, or of a saved name.", ("recall", 'recall "my news"')
)
_CLEAR = Topic(("clear",), "Deletes a saved name, or empties the draft.", ('clear "my news"', "clear"))


def _nothing_to_save(call: Call) -> Mistake:
    return Mistake(
        "There is no draft to save. Start one with `create a new selection`.", whole_line(call.checker)
    )


@statement("save", help=_SAVE, modes=Modes(DRAFT_MODES, _nothing_to_save), is_quick=True)
def save(call: Call) -> Step:
    checker, token, draft = call.checker, call.tokens["STRING"], call.session.draft
    assert draft is not None
    name = valid_name(checker, token)
    if not draft.lines:
        raise Mistake(
            "The draft is empty, so there is nothing to save. First `add posts`.", whole_line(checker)
        )
    saved = replace(draft, name=free_name(checker, draft.kind, name, token))
    reply = Reply(f"Saved the {saved.kind} {quoted(name)}.", is_notable=True)
    return with_saved(call.session, saved, saved, call.line, reply)


@statement("recall", help=_RECALL, opens=would_run)
def recall(call: Call) -> Step:
    saved = call.checker.saved(call.tokens["STRING"])
    return Step(call.session, Reply(f"The {saved.kind} {quoted(saved.name)}:", saved.listing))


@statement("recall_draft", help=_RECALL, modes=in_a_draft("recall"))
def recall_draft(call: Call) -> Step:
    draft = call.session.draft
    assert draft is not None
    text = f"Your {draft.kind} so far:" if draft.lines else "The draft is empty."
    return Step(call.session, Reply(text, draft.listing))


@statement("clear", help=_CLEAR, is_quick=True)
def clear(call: Call) -> Step:
    session, saved = call.session, call.checker.saved(call.tokens["STRING"])
    key = name_key(saved.name)
    after = replace(session, names={other: kept for other, kept in session.names.items() if other != key})
    after = with_undo(session, after, UndoEntry(call.line, session.draft, False, key, saved))
    return Step(after, Reply(f"Cleared the {saved.kind} {quoted(saved.name)}. `undo` brings it back."))


@statement("clear_draft", help=_CLEAR, modes=in_a_draft("clear"), is_quick=True)
def clear_draft(call: Call) -> Step:
    draft = call.session.draft
    assert draft is not None
    if not draft.lines:
        return Step(call.session, Reply("The draft is already empty."))
    reply = Reply("Emptied the draft. `undo` brings its lines back.")
    return Step(with_draft(call, replace(draft, lines=())), reply)
