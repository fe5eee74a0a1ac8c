"""`/derp`: the same interpreter, with no privileged intent, wherever a user has the app."""

import asyncio
import logging
from contextlib import suppress

import discord
from discord import app_commands

from derp_bot.app import App
from derp_bot.chat.events.conversation import Conversations, Input, pressed_input
from derp_bot.chat.events.following import follow_link
from derp_bot.chat.requests import FAILURES, acknowledge, code_of
from derp_bot.chat.responders import InteractionResponder
from derp_bot.language.completion import completions
from derp_bot.session.state import Session
from derp_bot.storage.store import StorageError

log = logging.getLogger(__name__)

FOLLOW_LINK = "Follow this link"
_CHOICES = 25
_CHOICE_LIMIT = 100


def command_tree(client: discord.Client, app: App, conversations: Conversations) -> app_commands.CommandTree:
    tree = app_commands.CommandTree(
        client,
        allowed_installs=app_commands.AppInstallationType(guild=True, user=True),
        allowed_contexts=app_commands.AppCommandContext(guild=True, dm_channel=True, private_channel=True),
    )

    @tree.command(description="Read the internet in a sentence")
    @app_commands.describe(
        statement="Ask in a sentence, paste an address, or try: help", private="Show the answer only to you"
    )
    async def derp(interaction: discord.Interaction, statement: str, private: bool = False) -> None:
        async def given() -> Input:
            return pressed_input(app, interaction, statement if app.split(statement) else "help")

        try:
            await acknowledge(interaction, private=private)
        except FAILURES as error:  # Too late, or delivered twice. Either way it must not run.
            log.warning("Could not answer /derp (code %s)", code_of(error))
            return
        await conversations.converse(InteractionResponder(interaction, private=private), given)

    @derp.autocomplete("statement")
    async def complete(interaction: discord.Interaction, typed: str) -> list[app_commands.Choice[str]]:
        if len(typed) > _CHOICE_LIMIT:
            return []
        session = Session()
        with suppress(StorageError):
            session = (await app.accounts.get(str(interaction.user.id))).session
        offers = await asyncio.to_thread(completions, app.interpreter.parser, typed, session)
        # What was typed comes first, or Enter would pick a longer statement instead.
        lines = dict.fromkeys(
            line.strip() for line in (typed, *(typed[:start] + text for start, text in offers))
        )
        return [
            app_commands.Choice(name=line, value=line) for line in lines if 0 < len(line) <= _CHOICE_LIMIT
        ][:_CHOICES]

    @tree.context_menu(name=FOLLOW_LINK)
    async def follow_this_link(interaction: discord.Interaction, message: discord.Message) -> None:
        try:
            await follow_link(interaction, message, app, conversations)
        except FAILURES as error:
            log.warning("Could not answer a message's menu (code %s)", code_of(error))

    return tree
