"""The stored format: an account as TinyDB documents. See docs/architecture.md.

Each version has only added to the one before, so what is absent takes its default.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from derp_bot.language.definitions import Definition, restore_definition
from derp_bot.language.schedules import Schedule
from derp_bot.language.styles import Style
from derp_bot.query.identity import PostKey
from derp_bot.query.pages import Position
from derp_bot.query.posts import Order
from derp_bot.session.state import (
    Account,
    Follow,
    FollowChange,
    FollowId,
    LastRead,
    PagerState,
    Ping,
    PostView,
    ReadQuery,
    Session,
    UndoEntry,
    UnfollowAsked,
)
from derp_bot.storage.store import NOTICE, Tables
from derp_bot.text import name_key

Document = Mapping[str, Any]


def to_tables(account: Account) -> Tables:
    session = account.session
    tables: Tables = {
        "session": [
            {
                "loaded": sorted(session.loaded),
                "zone": session.zone,
                "draft": session.draft and session.draft.stored,
                "listening": list(account.listening.items()),
                "expired": account.expired,
                "shared_in": account.shared_in,
                "last_read": _store_last_read(session),
                "reads_cards": session.reads_cards,
                "last_import": session.last_import,
                "unfollow_asked": session.unfollow_asked,
                "forget_asked": session.forget_asked,
            }
        ],
        "names": [saved.stored for saved in session.names.values()],
        NOTICE: [{"text": account.notice}] if account.notice else [],
        "follows": list(map(_store_follow, session.follows)),
        "undo": _store_history(session),
        "pagers": [_store_pager(*entry) for entry in account.pagers.items()],
    }
    return tables


def from_tables(tables: Tables) -> Account:
    notice = next((str(document["text"]) for document in tables.get(NOTICE, ())), None)
    if tables.keys() <= {NOTICE}:
        return Account(notice=notice)
    [stored] = tables["session"]
    draft, asked = _restore(stored["draft"]), stored.get("unfollow_asked")
    saved = [restore_definition(dict(document)) for document in tables.get("names", ())]
    names = {name_key(definition.name): definition for definition in saved}
    return Account(
        session=Session(
            loaded=frozenset(stored["loaded"]),
            names=names,
            last_read=_restore_last_read(stored.get("last_read"), names),
            last_import=tuple(stored.get("last_import", ())),
            reads_cards=stored.get("reads_cards", False),
            draft=draft,
            zone=stored["zone"],
            follows=tuple(map(_restore_follow, tables.get("follows", ()))),
            unfollow_asked=UnfollowAsked(asked[0], tuple(asked[1])) if asked else None,
            forget_asked=stored.get("forget_asked"),
            history=_restore_history(tables.get("undo", ()), draft),
        ),
        listening=dict(stored["listening"]),
        pagers={document["message"]: _restore_pager(document) for document in tables.get("pagers", ())},
        expired=tuple(stored["expired"]),
        notice=notice,
        shared_in=tuple(stored.get("shared_in", ())),
    )


def _store_last_read(session: Session) -> Document | None:
    """A saved selection is named rather than stored again."""
    if session.last_read is None:
        return None
    selection, key = session.last_read.selection, name_key(session.last_read.selection.name)
    what = {"name": key} if session.names.get(key) == selection else {"selection": selection.stored}
    return {**what, "sorted": session.last_read.is_sorted_or_cut}


def _restore_last_read(stored: Document | None, names: Mapping[str, Definition]) -> LastRead | None:
    if stored is None:
        return None
    selection = names[stored["name"]] if "name" in stored else restore_definition(stored["selection"])
    return LastRead(selection, stored["sorted"])


def _shared_lines(draft: Definition | None, later: Definition | None) -> int:
    """How many lines two drafts begin with in common."""
    pairs = list(zip(draft.lines, later.lines, strict=False)) if draft and later else []
    return next(
        (at for at, (one, other) in enumerate(pairs) if one is not other and one != other), len(pairs)
    )


def _restore(stored: dict[str, Any] | None) -> Definition | None:
    return restore_definition(stored) if stored else None


def _store_follow(follow: Follow) -> Document:
    kept = follow.kept_selection
    return vars(follow) | {
        "schedule": vars(follow.schedule),
        "style": vars(follow.style),
        "kept_selection": kept and kept.stored,
    }


def _restore_follow(stored: Document) -> Follow:
    values = {name: value for name, value in stored.items() if name != "version"}
    values["schedule"] = Schedule(**stored["schedule"])
    values["style"] = Style(**stored.get("style", {}))
    values["taken_from"] = FollowId(*stored["taken_from"]) if stored.get("taken_from") else None
    values["ping"] = Ping(*stored["ping"]) if stored.get("ping") else None
    values["joined"] = tuple(map(tuple, stored.get("joined", ())))
    values["kept_selection"] = _restore(stored.get("kept_selection"))
    return Follow(**values)


def _store_history(session: Session) -> list[Document]:
    """Newest first. Each draft leaves out the lines that it shares with the one after it."""
    documents: list[Document] = []
    later = session.draft
    for entry in reversed(session.history):
        shared = _shared_lines(entry.draft, later)
        documents.append(
            {
                "statement": entry.statement,
                "draft": entry.draft and replace(entry.draft, lines=entry.draft.lines[shared:]).stored,
                "shared_lines": shared,
                "restores_draft": entry.restores_draft,
                "name": entry.name,
                "saved": entry.saved and entry.saved.stored,
                "imported": entry.imported,
                "follows": [
                    [one.id, one.before and _store_follow(one.before), one.ended] for one in entry.follows
                ],
                "final": entry.is_final,
            }
        )
        later = entry.draft
    return documents


def _restore_history(documents: Sequence[Document], later: Definition | None) -> tuple[UndoEntry, ...]:
    history = []
    for stored in documents:
        draft = _restore(stored["draft"])
        if draft and later:
            draft = replace(draft, lines=later.lines[: stored["shared_lines"]] + draft.lines)
        saved = _restore(stored["saved"])
        imported = tuple(stored.get("imported", ()))
        follows = tuple(
            FollowChange(id, before and _restore_follow(before), ended)
            for id, before, ended in stored.get("follows", ())
        )
        entry = UndoEntry(
            stored["statement"], draft, stored["restores_draft"], stored["name"], saved, imported
        )
        history.append(replace(entry, follows=follows, is_final=stored.get("final", False)))
        later = draft
    return tuple(reversed(history))


def _store_pager(message: int, pager: PagerState) -> Document:
    position = pager.position or Position()
    return {
        "message": message,
        "selection": pager.query.selection.stored,
        "order": [pager.query.order.key, pager.query.order.descending],
        "started": pager.query.started,
        "zone": pager.query.zone,
        "preface": pager.preface,
        "ranking": pager.query.ranking and pager.query.ranking.stored,
        "channel": pager.channel,
        "unread": pager.query.unread,
        "limit": pager.query.limit,
        "as_cards": pager.query.as_cards,
        "buttons": pager.buttons,
        "opened": pager.opened,
        "choices": pager.choices,
        "posts": position.keys,
        "page": position.page,
        "newest": position.newest,
        "held_back": position.held_back,
        "looked_at": position.looked_at,
    }


def _restore_pager(stored: Document) -> PagerState:
    keys = tuple(PostKey(*key) for key in stored["posts"])
    query = ReadQuery(
        selection=restore_definition(stored["selection"]),
        order=Order(*stored["order"]),
        started=stored["started"],
        zone=stored["zone"],
        ranking=_restore(stored.get("ranking")),
        unread=stored.get("unread", False),
        limit=stored.get("limit"),
        as_cards=stored.get("as_cards", True),  # Before version 6, every page was.
    )
    return PagerState(
        query=query,
        position=Position(keys, stored["page"], stored["newest"], stored["held_back"], stored["looked_at"]),
        preface=stored["preface"],
        channel=stored.get("channel"),
        choices=tuple(stored.get("choices", ())),
        buttons=stored.get("buttons", False),
        opened=PostView(*stored["opened"]) if stored.get("opened") else None,
    )
