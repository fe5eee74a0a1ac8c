"""A server's library: `share`, `unshare`, `copy` and `list shared`."""

from dataclasses import replace

from derp_bot.language import limits
from derp_bot.language.definitions import Definition, restore_definition
from derp_bot.language.mistakes import Mistake
from derp_bot.session.editing import with_undo
from derp_bot.session.importing import under_a_free_name
from derp_bot.session.replies import Reply, Section, Step
from derp_bot.session.state import Session, UndoEntry
from derp_bot.session.surroundings import Library, Shared, Surroundings
from derp_bot.storage.store import Tables
from derp_bot.text import closest, count, echoed, name_key, quoted
from derp_bot.web.addresses import holds_a_secret


def share(session: Session, saved: Definition, here: Surroundings) -> Step:
    library, key = _library(here), name_key(saved.name)
    taken = library.get(key)
    if taken and taken.owner != here.user:
        raise Mistake(
            f"Someone else already shares {quoted(saved.name)} here. Save yours under another name."
        )
    if any(holds_a_secret(source.argument) for source in saved.reach):
        raise Mistake("One of its addresses holds a login or a key, which sharing would give away.")
    library = {**library, key: Shared(here.user, here.user_name, saved)}
    if (
        len(library) > limits.SHARED_NAMES
        or sum(one.definition.stored_bytes for one in library.values()) > limits.STORED_BYTES
    ):
        raise Mistake(f"This server's library is at its limit of {limits.SHARED_NAMES} names or 5 MiB.")
    text = f"{'Updated' if taken else 'Shared'} {quoted(saved.name)}. "
    text += f"Anyone in this server can take it with `copy {quoted(saved.name)}`."
    return Step(session, Reply(text), here=replace(here, library=library))


def unshare(session: Session, name: str, here: Surroundings) -> Step:
    entry = _entry(name, here)
    if entry.owner != here.user and not here.moderates:
        raise Mistake("Only its author, or a moderator, can take that out of the library.")
    library = {key: other for key, other in here.library.items() if other is not entry}
    reply = Reply(f"Took {quoted(entry.definition.name)} out of the library. Copies already made stay.")
    return Step(session, reply, here=replace(here, library=library))


def copy(session: Session, name: str, new_name: str | None, here: Surroundings, typed: str) -> Step:
    original = _entry(name, here).definition
    saved = under_a_free_name(original, new_name or original.name, session.names)
    key = name_key(saved.name)
    if key in session.names:
        return Step(session, Reply(f"You already have that, as {quoted(saved.name)}."))
    if len(session.names) >= limits.NAMES:
        raise Mistake(f"You are at the limit of {limits.NAMES} saved names. First `clear` one.")
    after = replace(session, names={**session.names, key: saved})
    after = with_undo(session, after, UndoEntry(typed, session.draft, restores_draft=False, name=key))
    return Step(after, Reply(f"Copied the {saved.kind} to your own names, as {quoted(saved.name)}."))


def overview(here: Surroundings) -> Reply:
    lines = tuple(
        f"{quoted(entry.definition.name)}, a {entry.definition.kind} of {count(len(entry.definition.lines), 'line')}, "
        f"by {echoed(entry.owner_name)}"
        for _, entry in sorted(_library(here).items())
    )
    if not lines:
        return Reply('Nothing is shared in this server yet. `share "name"` adds something.')
    return Reply('`copy "name"` takes one.', sections=(Section("Shared in this server", lines),))


def library_tables(library: Library) -> Tables:
    entries = [
        {"owner": one.owner, "owner_name": one.owner_name, **one.definition.stored}
        for one in library.values()
    ]
    return {"library": [{}], "shared": entries}


def library_from(tables: Tables) -> Library:
    entries = (
        Shared(one["owner"], one["owner_name"], restore_definition(dict(one)))
        for one in tables.get("shared", ())
    )
    return {name_key(entry.definition.name): entry for entry in entries}


def _library(here: Surroundings) -> Library:
    if here.guild is None:
        raise Mistake("Each server has its own library. Say this in one of its channels.")
    return here.library


def _entry(name: str, here: Surroundings) -> Shared:
    if entry := _library(here).get(name_key(name)):
        return entry
    near = closest(name, (entry.definition.name for entry in here.library.values()))
    raise Mistake(
        f"Nothing is shared here as {quoted(name)}. "
        + (f"Did you mean {quoted(near)}?" if near else "`list shared` shows what is.")
    )
