"""The message that `read` posts, and what a press does to it."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Any

import discord

from derp_bot.app import App
from derp_bot.chat.access import Venue
from derp_bot.chat.paging.controls import CLOSE, MOVES, NUMBERS, RETURN, add_reactions, buttons, controls_for
from derp_bot.chat.paging.store import Bookmarks, Opened, is_fresh
from derp_bot.chat.rendering.embeds import (
    CONTENT_LIMIT,
    PREFACE_LIMIT,
    fitted,
    page_as_text,
    page_content,
    page_embeds,
)
from derp_bot.chat.rendering.full_post import post_parts
from derp_bot.chat.responders import REJECTED, Answer
from derp_bot.language.mistakes import Mistake
from derp_bot.query.display import footer, progress
from derp_bot.query.progress import with_progress
from derp_bot.session.state import Account, PagerState, PostView, ReadQuery
from derp_bot.storage.store import StorageError
from derp_bot.text import count

_EXPIRED = "These pages have expired. Send `read` again for fresh ones."
_CLOSED = "-# Closed. Send `read` again for more."
_REJECTED = (
    "⚠️ Discord would not show this. The server's filters may object to a post on it. You can turn past it."
)


@dataclass(frozen=True)
class Surface:
    """A pager's message, as whatever was pressed lets the bot change it."""

    message: int
    venue: Venue
    edit: Callable[..., Awaitable[Any]]
    end: Callable[[str], Awaitable[None]]
    """Takes the controls away, and leaves this text."""


@dataclass(frozen=True)
class Shown:
    content: str
    embeds: list[discord.Embed]
    view: discord.ui.View | None


class Pagers:
    def __init__(self, app: App) -> None:
        self._app = app
        self.bookmarks = Bookmarks(app)

    async def open(self, answer: Answer, query: ReadQuery) -> Opened:
        pages = await self._app.pages(answer.user_key, query)
        first = pages.turn_to(pages.number, adult=answer.venue.adult)
        page = await with_progress(first, lambda: answer.show(progress(pages.looked_at)))
        return Opened(
            PagerState(query, channel=answer.channel, buttons=not answer.venue.can_react), pages, page
        )

    async def open_post(self, answer: Answer, number: int) -> Opened:
        """`open 3`: a new pager, at that post of the user's latest page in this channel. Raises Mistake."""
        account = await self._app.accounts.get(answer.user_key)
        here = [
            (id, one)
            for id, one in account.pagers.items()
            if one.channel == answer.channel and self._is_fresh(one)
        ]
        if not here:
            raise Mistake("You have no page of posts open here. `read` something first.")
        message, bookmark = here[-1]
        pages = await self._app.pages(answer.user_key, bookmark.query, bookmark.position)
        if live := self.bookmarks.live.get(message):
            pages.borrow_posts(live.pages)
        page = await pages.turn_to(pages.number, adult=answer.venue.adult)
        return at_post(Opened(replace(bookmark, buttons=not answer.venue.can_react), pages, page), number)

    async def post(self, answer: Answer, opened: Opened, preface: str, script: str = "") -> bool:
        """Sends the pager, and gives whether it still needs its reactions."""
        opened.bookmark = replace(opened.bookmark, preface=fitted(preface, PREFACE_LIMIT))
        shown = await render(opened, answer.venue)
        sent = await answer.show(shown.content, shown.embeds, shown.view, script)
        if sent is None and shown.embeds and (answer.lacked_permission or answer.refusal in REJECTED):
            shown = (
                await render(opened, replace(answer.venue, can_embed=False))
                if answer.lacked_permission
                else _rejected(opened, shown)
            )
            sent = await answer.show(shown.content, shown.embeds, shown.view)
        if sent is None or not _has_controls(opened):
            await opened.pages.close()
            return False
        try:
            await self.bookmarks.keep(answer.user_key, sent.id, opened)
        except StorageError as error:
            await self.bookmarks.release(sent.id)
            await answer.show(
                fitted(f"{shown.content}\n⚠️ {error} These pages will not turn.", CONTENT_LIMIT), shown.embeds
            )
            return False
        return not opened.bookmark.buttons

    async def add_controls(self, answer: Answer, opened: Opened) -> None:
        """Without the user's lock: reactions go up slowly, and a press must count from the first."""
        if answer.sent is None or await add_reactions(answer.sent, _controls(opened)):
            return
        async with self._app.accounts.lock(answer.user_key):
            if live := self.bookmarks.live.pop(answer.sent.id, None):
                live.bookmark = replace(live.bookmark, buttons=True)
                shown = await render(live, answer.venue)
                await answer.sent.edit(view=shown.view)
                await self.bookmarks.keep(answer.user_key, answer.sent.id, live)

    async def press(self, user: str, account: Account, surface: Surface, control: str) -> Opened | None:
        """The caller holds the reader's lock. Gives the pager unless it has ended."""
        bookmark = account.pagers.get(surface.message)
        if bookmark is None or not self._is_fresh(bookmark) or control == CLOSE:
            await self.bookmarks.forget(user, surface.message)
            await surface.end(
                f"{bookmark.preface}\n{_CLOSED}" if bookmark and self._is_fresh(bookmark) else _EXPIRED
            )
            return None
        # Taken out while it turns, so that another reader's pager cannot push it out mid-fetch.
        before = self.bookmarks.live.pop(surface.message, None)
        pages = before.pages if before else await self._app.pages(user, bookmark.query, bookmark.position)
        reported = False

        async def report() -> None:
            nonlocal reported
            reported = True
            if surface.venue.can_embed:
                await surface.edit(content=f"{bookmark.preface}\n{progress(pages.looked_at)}")

        try:
            wanted = (
                MOVES[control](pages.number) if control in MOVES and not bookmark.opened else pages.number
            )
            page = await with_progress(pages.turn_to(wanted, adult=surface.venue.adult), report)
            opened = Opened(
                replace(bookmark, opened=_opening(bookmark.opened, control, page.posts)), pages, page
            )
            shown = await render(opened, surface.venue)
            if reported or not before or (page, opened.bookmark.opened) != (before.page, bookmark.opened):
                await _edit(surface, opened, shown)
        except BaseException:
            await pages.close()  # The stored place still matches what the message shows.
            raise
        await self.bookmarks.keep(user, surface.message, opened)
        return opened

    def _is_fresh(self, bookmark: PagerState) -> bool:
        return is_fresh(bookmark, self._app.now().timestamp())


def at_post(opened: Opened, number: int) -> Opened:
    if number > len(opened.page.posts):
        raise Mistake(f"That page has only {count(len(opened.page.posts), 'post')}.")
    return replace(opened, bookmark=replace(opened.bookmark, opened=PostView(number)))


async def render(opened: Opened, venue: Venue) -> Shown:
    """Also brings an opening to a part that exists, or closes it if its post cannot be shown."""
    page, opening, preface = opened.page, opened.bookmark.opened, opened.bookmark.preface
    post = page.posts[opening.post - 1] if opening and opening.post <= len(page.posts) else None
    if opening and post:
        parts = await asyncio.to_thread(post_parts, post, can_embed=venue.can_embed)
        opening = opening._replace(part=min(max(opening.part, 1), len(parts)))
        content, embeds = parts[opening.part - 1]
        content = content or preface
    elif venue.can_embed:
        content, embeds = page_content(page, preface), page_embeds(page)
    else:
        content, embeds = page_as_text(page, fitted(preface, 400)), []
    opened.bookmark = replace(opened.bookmark, opened=opening if post else None)
    return Shown(
        content,
        embeds,
        buttons(_controls(opened)) if opened.bookmark.buttons and _has_controls(opened) else None,
    )


def _opening(opening: PostView | None, control: str, posts: tuple[object, ...]) -> PostView | None:
    if control in NUMBERS[: len(posts)]:
        return PostView(NUMBERS.index(control) + 1)
    if opening and control in MOVES:
        return opening._replace(part=int(min(MOVES[control](opening.part), 10**6)))
    return None if control == RETURN else opening


def _has_controls(opened: Opened) -> bool:
    return opened.page.total != 0


def _controls(opened: Opened) -> tuple[str, ...]:
    page = opened.page
    return controls_for(
        len(NUMBERS) if page.total is None else len(page.posts), is_open=bool(opened.bookmark.opened)
    )


def _rejected(opened: Opened, shown: Shown) -> Shown:
    return Shown(f"{_REJECTED}\n-# {footer(opened.page).partition(' · ')[0]}", [], shown.view)


async def _edit(surface: Surface, opened: Opened, shown: Shown) -> None:
    view = {"view": shown.view} if shown.view else {}
    try:
        await surface.edit(content=shown.content, embeds=shown.embeds, **view)
    except discord.HTTPException as error:
        if error.code not in REJECTED:
            raise
        await surface.edit(content=_rejected(opened, shown).content, embeds=[], **view)
