"""The message that `read` posts, and what a press does to it."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Any

import discord

from derp_bot.app import App
from derp_bot.chat.access import ChannelAccess
from derp_bot.chat.components import view_of
from derp_bot.chat.paging.controls import (
    CLOSE,
    MOVES,
    NUMBERS,
    RETURN,
    add_reactions,
    buttons,
    controls_for,
    follow_button,
)
from derp_bot.chat.paging.store import LivePager, PagerStore
from derp_bot.chat.rendering.embeds import (
    CONTENT_LIMIT,
    PREFACE_LIMIT,
    fitted,
    page_as_text,
    page_content,
    page_embeds,
)
from derp_bot.chat.rendering.full_post import post_parts
from derp_bot.chat.responders import REJECTED, Responder, TextFile
from derp_bot.chat.suggestions import suggestion_buttons
from derp_bot.language.mistakes import Mistake
from derp_bot.query.display import footer, progress
from derp_bot.query.progress import with_progress
from derp_bot.session.pagers import is_fresh
from derp_bot.session.state import Account, PagerState, PostView, ReadQuery
from derp_bot.storage.store import StorageError
from derp_bot.text import count

_EXPIRED = "These pages have expired. Send `read` again for fresh ones."
_CLOSED = "-# Closed. Send `read` again for more."
_REJECTED = (
    "⚠️ Discord would not show this. The server's filters may object to a post on it. You can turn past it."
)


@dataclass(frozen=True)
class PagerMessage:
    """A pager's message, as whatever was pressed lets the bot change it."""

    id: int
    access: ChannelAccess
    edit: Callable[..., Awaitable[Any]]
    end: Callable[[str], Awaitable[None]]
    """Takes the controls away, and leaves this text."""


@dataclass(frozen=True)
class Rendered:
    content: str
    embeds: list[discord.Embed]
    view: discord.ui.View | None


class Pagers:
    def __init__(self, app: App) -> None:
        self._app = app
        self.store = PagerStore(app)

    async def open(self, responder: Responder, query: ReadQuery) -> LivePager:
        pages = await self._app.pages(responder.user_key, query)
        first = pages.turn_to(pages.number, adult=responder.access.adult)
        page = await with_progress(first, lambda: responder.show_progress(progress(pages.looked_at)))
        return LivePager(
            PagerState(query, channel=responder.channel, buttons=not responder.access.can_react),
            pages,
            page,
            responder.user.id,
        )

    async def latest(self, responder: Responder) -> LivePager:
        """A copy of the user's latest pager in this channel, for a new message. Raises Mistake."""
        account = await self._app.accounts.get(responder.user_key)
        here = [
            (id, one)
            for id, one in account.pagers.items()
            if one.channel == responder.channel and self._is_fresh(one)
        ]
        if not here:
            raise Mistake("You have no page of posts open here. `read` something first.")
        message, state = here[-1]
        pages = await self._app.pages(responder.user_key, state.query, state.position)
        if live := self.store.live.get(message):
            pages.borrow_posts(live.pages)
        page = await pages.turn_to(pages.number, adult=responder.access.adult)
        return LivePager(
            replace(state, buttons=not responder.access.can_react, opened=None),
            pages,
            page,
            responder.user.id,
        )

    async def post(
        self,
        responder: Responder,
        pager: LivePager,
        preface: str,
        file: TextFile | None = None,
        choices: tuple[str, ...] = (),
    ) -> bool:
        """Sends the pager, and gives whether it still needs its reactions."""
        pager.state = replace(pager.state, preface=fitted(preface, PREFACE_LIMIT), choices=choices)
        rendered = await render(pager, responder.access)
        sent = await responder.show(rendered.content, rendered.embeds, rendered.view, file)
        if (
            sent is None
            and rendered.embeds
            and (responder.lacked_permission or responder.refusal in REJECTED)
        ):
            rendered = (
                await render(pager, replace(responder.access, can_embed=False))
                if responder.lacked_permission
                else _rejected(pager, rendered)
            )
            sent = await responder.show(rendered.content, rendered.embeds, rendered.view)
        if sent is None or not _has_controls(pager):
            await pager.pages.close()
            return False
        try:
            await self.store.keep(responder.user_key, sent.id, pager)
        except StorageError as error:
            await self.store.release(sent.id)
            await responder.show(
                fitted(f"{rendered.content}\n⚠️ {error} These pages will not turn.", CONTENT_LIMIT),
                rendered.embeds,
            )
            return False
        return not pager.state.buttons

    async def add_controls(self, responder: Responder, pager: LivePager) -> None:
        """Without the user's lock: reactions go up slowly, and a press must count from the first."""
        if responder.sent is None or await add_reactions(responder.sent, _controls(pager)):
            return
        async with self._app.accounts.lock(responder.user_key):
            if live := self.store.live.pop(responder.sent.id, None):
                live.state = replace(live.state, buttons=True)
                rendered = await render(live, responder.access)
                await responder.sent.edit(view=rendered.view)
                await self.store.keep(responder.user_key, responder.sent.id, live)

    async def press(
        self, user: str, account: Account, message: PagerMessage, control: str
    ) -> LivePager | None:
        """The caller holds the reader's lock. Gives the pager unless it has ended."""
        state = account.pagers.get(message.id)
        if state is None or not self._is_fresh(state) or control == CLOSE:
            await self.store.forget(user, message.id)
            await message.end(f"{state.preface}\n{_CLOSED}" if state and self._is_fresh(state) else _EXPIRED)
            return None
        # Taken out while it turns, so that another reader's pager cannot push it out mid-fetch.
        before = self.store.live.pop(message.id, None)
        pages = before.pages if before else await self._app.pages(user, state.query, state.position)
        reported = False

        async def report() -> None:
            nonlocal reported
            reported = True
            if message.access.can_embed:
                await message.edit(content=f"{state.preface}\n{progress(pages.looked_at)}")

        try:
            turns_the_page = control in MOVES and not state.opened
            wanted = MOVES[control](pages.number) if turns_the_page else pages.number
            page = await with_progress(pages.turn_to(wanted, adult=message.access.adult), report)
            pager = LivePager(
                replace(state, opened=_view_after(state.opened, control, page.posts)), pages, page, int(user)
            )
            rendered = await render(pager, message.access)
            is_unchanged = before is not None and (page, pager.state.opened) == (before.page, state.opened)
            if reported or not is_unchanged:
                await _edit(message, pager, rendered)
        except BaseException:
            await pages.close()  # The stored place still matches what the message shows.
            raise
        await self.store.keep(user, message.id, pager)
        return pager

    def _is_fresh(self, state: PagerState) -> bool:
        return is_fresh(state, self._app.now().timestamp())


def at_post(pager: LivePager, number: int) -> LivePager:
    if number > len(pager.page.posts):
        raise Mistake(f"That page has only {count(len(pager.page.posts), 'post')}.")
    return replace(pager, state=replace(pager.state, opened=PostView(number)))


async def render(pager: LivePager, access: ChannelAccess) -> Rendered:
    """Also brings an open post to a part that exists, or closes it if its post cannot be rendered."""
    page, view, preface = pager.page, pager.state.opened, pager.state.preface
    post = page.posts[view.post - 1] if view and view.post <= len(page.posts) else None
    if view and post:
        parts = await asyncio.to_thread(post_parts, post, can_embed=access.can_embed)
        view = view._replace(part=min(max(view.part, 1), len(parts)))
        content, embeds = parts[view.part - 1]
        content = content or preface
    elif access.can_embed:
        content, embeds = page_content(page, preface), page_embeds(page)
    else:
        content, embeds = page_as_text(page, fitted(preface, 400)), []
    pager.state = replace(pager.state, opened=view if post else None)
    controls = buttons(_controls(pager)) if pager.state.buttons and _has_controls(pager) else []
    follow = [follow_button()] if _has_controls(pager) else []
    return Rendered(
        content, embeds, view_of([*controls, *follow, *suggestion_buttons(pager.state.choices, pager.reader)])
    )


def _view_after(view: PostView | None, control: str, posts: tuple[object, ...]) -> PostView | None:
    if control in NUMBERS[: len(posts)]:
        return PostView(NUMBERS.index(control) + 1)
    if view and control in MOVES:
        return view._replace(part=int(min(MOVES[control](view.part), 10**6)))
    return None if control == RETURN else view


def _has_controls(pager: LivePager) -> bool:
    return pager.page.total != 0


def _controls(pager: LivePager) -> tuple[str, ...]:
    page = pager.page
    return controls_for(
        len(NUMBERS) if page.total is None else len(page.posts), is_open=bool(pager.state.opened)
    )


def _rejected(pager: LivePager, rendered: Rendered) -> Rendered:
    return Rendered(f"{_REJECTED}\n-# {footer(pager.page).partition(' · ')[0]}", [], rendered.view)


async def _edit(message: PagerMessage, pager: LivePager, rendered: Rendered) -> None:
    view = {"view": rendered.view} if rendered.view else {}
    try:
        await message.edit(content=rendered.content, embeds=rendered.embeds, **view)
    except discord.HTTPException as error:
        if error.code not in REJECTED:
            raise
        await message.edit(content=_rejected(pager, rendered).content, embeds=[], **view)
