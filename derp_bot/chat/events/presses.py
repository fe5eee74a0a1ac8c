"""Reactions and button clicks, as presses on a pager."""

import logging
from contextlib import suppress

import discord

from derp_bot.app import App
from derp_bot.chat.access import access_of_interaction, access_to, find_channel
from derp_bot.chat.components import custom_id_of
from derp_bot.chat.paging import controls
from derp_bot.chat.paging.pagers import PagerMessage, Pagers
from derp_bot.chat.requests import acknowledge
from derp_bot.session.state import Account
from derp_bot.storage.store import StorageError

log = logging.getLogger(__name__)

# Too many edits to an old message; an archived thread. A new message still works.
_CANNOT_EDIT = (30046, 50083)


def _is_theirs(account: Account, message: int) -> bool:
    """A pager is stored with its reader, so nobody else's press finds it."""
    return message in account.pagers or message in account.expired


class Presses:
    def __init__(self, app: App, client: discord.Client, pagers: Pagers) -> None:
        self._app = app
        self._client = client
        self._pagers = pagers

    async def on_reaction(self, event: discord.RawReactionActionEvent) -> None:
        control = controls.control_of(event.emoji.name)
        if control is None or event.user_id == getattr(self._client.user, "id", None):
            return
        user = str(event.user_id)
        async with self._app.accounts.lock(user):
            try:
                if _is_theirs(account := await self._app.accounts.get(user), event.message_id):
                    await self._react(event, control, account)
            except (discord.HTTPException, StorageError) as error:
                await self._give_up(user, event.channel_id, event.message_id, error)

    async def on_button(self, interaction: discord.Interaction) -> None:
        control = controls.control_of_button(custom_id_of(interaction))
        message, user = interaction.message, str(interaction.user.id)
        if control is None or message is None:
            return

        async def end(text: str) -> None:
            await interaction.edit_original_response(content=text, view=None)

        access = access_of_interaction(interaction, private=message.flags.ephemeral)
        try:
            await acknowledge(interaction)
            async with self._app.accounts.lock(user):
                if _is_theirs(account := await self._app.accounts.get(user), message.id):
                    await self._pagers.press(
                        user,
                        account,
                        PagerMessage(message.id, access, interaction.edit_original_response, end),
                        control,
                    )
                    return
            await interaction.followup.send(
                "Only the reader can turn these pages. Try `/derp` for your own.", ephemeral=True
            )
        except (discord.HTTPException, StorageError) as error:
            log.warning(
                "Could not answer a button of message %s: %s", message.id, getattr(error, "code", error)
            )

    async def _react(self, event: discord.RawReactionActionEvent, control: str, account: Account) -> None:
        channel = await find_channel(self._client, event.channel_id, event.guild_id)
        access, message = access_to(channel), channel.get_partial_message(event.message_id)
        live, added = self._pagers.store.live.get(message.id), event.event_type == "REACTION_ADD"
        stuck = live.stuck if live else set()
        # The bot's own removal of a reaction arrives as the reader's, and must not count.
        if not added and access.can_remove_reactions and control not in stuck:
            return
        stuck.discard(control)
        if added and access.can_remove_reactions and not await controls.take_off(message, event):
            stuck.add(control)

        async def end(text: str) -> None:
            if access.can_embed:
                await message.edit(content=text, view=None)
            else:  # The posts are the message's text, and stay.
                await channel.send(text.rpartition("\n")[2])
            if self._client.user:
                await controls.clear_reactions(
                    message, self._client.user, everyones=access.can_remove_reactions
                )

        state = account.pagers.get(message.id)
        was_open = state is not None and state.opened is not None
        pager = await self._pagers.press(
            str(event.user_id), account, PagerMessage(message.id, access, message.edit, end), control
        )
        if pager:
            pager.stuck = stuck
            if not pager.state.buttons and was_open != bool(pager.state.opened):
                wanted = controls.NUMBERS[: len(pager.page.posts)] if was_open else (controls.RETURN,)
                await controls.add_reactions(message, wanted)

    async def _give_up(self, user: str, channel: int, message: int, error: Exception) -> None:
        code = getattr(error, "code", None)
        log.warning("Could not turn the page of message %s: %s", message, code or error)
        with suppress(discord.HTTPException, StorageError):
            if isinstance(error, discord.NotFound) or code in _CANNOT_EDIT:
                await self._pagers.store.forget(user, message)
            if code in _CANNOT_EDIT:
                text = "Discord no longer lets me change that message, so its pages have expired. Send `read` again."
                await self._client.get_partial_messageable(channel).send(text)
