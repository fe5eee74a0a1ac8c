"""What a statement in Discord can touch beyond the user's own session: libraries, follows, and erasure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from derp_bot.app import App
from derp_bot.chat.responders import Responder
from derp_bot.following.scheduler import Scheduler
from derp_bot.language.scripts import ScriptLine
from derp_bot.session.library import library_from, library_tables
from derp_bot.session.records import Records
from derp_bot.session.state import Account, Follow
from derp_bot.session.surroundings import Files, Library, Surroundings
from derp_bot.text import name_key

_CANNOT_POST = "I cannot post here unasked. Follow in a DM with me, or in a channel where I am a member."


def _library_key(guild: int) -> str:
    return f"server-{guild}"


class Commons:
    def __init__(self, app: App, scheduler: Scheduler) -> None:
        self._app = app
        self.scheduler = scheduler
        self._libraries = Records(
            app.store,
            library_from,
            library_tables,
            lambda library: sum(one.definition.stored_bytes for one in library.values()),
        )

    async def library(self, guild: int | None) -> Library:
        return await self._libraries.get(_library_key(guild)) if guild else {}

    async def surroundings(
        self, responder: Responder, lines: Sequence[ScriptLine], files: Files
    ) -> Surroundings:
        allowed, user = responder.permissions, responder.user_key
        here = Surroundings(
            now=self._app.now().timestamp(),
            user=user,
            user_name=responder.user.name,
            files=files,
            channel=responder.channel,
            guild=responder.guild,
            obstacle=None if responder.access.can_send else _CANNOT_POST,
            manages_channel=allowed.manage_channels,
            moderates=allowed.manage_messages or allowed.manage_channels or allowed.manage_guild,
        )
        # Most statements need neither of these, and are spared the files.
        starts = [name_key(line.text[:30]) for line in lines] if here.guild else []
        if any(start.startswith(("share", "unshare", "copy", "list")) for start in starts):
            here = replace(here, library=await self.library(here.guild))
        if here.manages_channel and any(start.startswith(("list", "unfollow")) for start in starts):
            follows = await self.scheduler.in_channel(responder.channel)
            here = replace(here, others_follows=tuple(owned for owned in follows if owned.owner != user))
        return here

    async def apply(self, before: Surroundings, after: Surroundings) -> None:
        """Only the differences, since others may have changed the same things meanwhile."""
        if after.guild and after.library is not before.library:
            await self._libraries.update(
                _library_key(after.guild), partial(_merged, before.library, after.library)
            )
        for owner, follow in set(before.others_follows) - set(after.others_follows):
            # Without the owner's lock: two moderators ending each other's follows would wait for ever.
            earlier = (await self._app.accounts.get(owner)).session
            session = (await self._app.accounts.update(owner, partial(_without, follow))).session
            await self.scheduler.after_saving(owner, earlier, session)

    async def forget(self, user: str, account: Account) -> None:
        """The account goes last, so that if this is cut short, asking again finds the rest."""
        for guild in account.shared_in:
            await self._libraries.update(
                _library_key(guild),
                lambda library: {key: one for key, one in library.items() if one.owner != user},
            )
        await self._app.accounts.erase(user)
        await self.scheduler.forget(user)


def _merged(before: Library, after: Library, current: Library) -> Library:
    kept = {key: one for key, one in current.items() if key in after or before.get(key) != one}
    added = {key: one for key, one in after.items() if one != before.get(key)}
    return kept | {key: one for key, one in added.items() if key not in kept or kept[key].owner == one.owner}


def _without(follow: Follow, account: Account) -> Account:
    follows = tuple(kept for kept in account.session.follows if kept.id != follow.id)
    return replace(account, session=replace(account.session, follows=follows))
