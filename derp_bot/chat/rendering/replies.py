"""The one reply to a message, in Discord's Markdown."""

from dataclasses import replace

from derp_bot.chat.rendering.markup import code_block, escaped, inert, prose
from derp_bot.language.mistakes import Mistake
from derp_bot.session.replies import Reply, Section, Transcript
from derp_bot.text import count, printable
from derp_bot.web.addresses import without_secrets

_AROUND_MARK = 120
_NOTES = 8


def transcript_text(transcript: Transcript, status: str, *, hide_secrets: bool = False) -> str:
    transcript = _without_secrets(transcript) if hide_secrets else transcript
    steps, lines = transcript.steps, transcript.lines
    if len(lines) == 1:
        parts = [reply_text(step.reply) for step in steps]
    else:
        notes = list(dict.fromkeys(note for step in steps for note in step.reply.notes))
        parts = [
            reply_text(Reply(step.reply.text, step.reply.code, step.reply.sections))
            for step in steps
            if step.reply.is_answer
        ]
        parts += [prose(_progress(transcript)), *map(_note, notes[-_NOTES:])]
    if transcript.mistake:
        number = transcript.failed_line.number if len(lines) > 1 else None
        parts.append(mistake_text(transcript.mistake, transcript.failed_line.text, number))
    return "\n".join(filter(None, [*parts, status and f"-# {prose(status)}"]))


def reply_text(reply: Reply) -> str:
    parts = [prose(reply.text), reply.code and code_block(reply.code)]
    for section in reply.sections:
        parts += [f"### {prose(section.title)}", *(f"- {prose(line)}" for line in section.lines)]
    text = "\n".join(filter(None, parts))
    # Without a blank line, what follows a list joins its last item.
    return "\n".join(filter(None, [text + "\n" * bool(reply.sections), *map(_note, reply.notes)]))


def mistake_text(mistake: Mistake, line: str = "", number: int | None = None) -> str:
    mistake, line, number = mistake.narrowed(line, number)
    parts = [f"⚠️ {f'Line {number}: ' if number else ''}{prose(mistake.message)}"]
    if line and (mistake.span or number):
        parts.insert(0, f"> {_marked(line, mistake)}\n")
    if mistake.fix:
        parts[-1] += "" if mistake.message.endswith(":") else " Did you mean:"
        parts.append(code_block(mistake.fix))
    return "\n".join(parts)


def _without_secrets(transcript: Transcript) -> Transcript:
    """For a channel that others read. The user's own mistaken line is theirs to have shown."""

    def cleaned(reply: Reply) -> Reply:
        sections = tuple(Section(one.title, tuple(map(without_secrets, one.lines))) for one in reply.sections)
        return replace(
            reply, text=without_secrets(reply.text), code=without_secrets(reply.code), sections=sections
        )

    return replace(
        transcript, steps=tuple(replace(step, reply=cleaned(step.reply)) for step in transcript.steps)
    )


def _marked(line: str, mistake: Mistake) -> str:
    """Underlined rather than pointed at, since a phone wraps the line and would move the pointer."""
    if not mistake.span:
        return escaped(line, 2 * _AROUND_MARK)
    start, end = mistake.span
    before = ("…" if start > _AROUND_MARK else "") + line[max(0, start - _AROUND_MARK) : start]
    after = line[end : end + _AROUND_MARK] + ("…" if len(line) > end + _AROUND_MARK else "")
    place = escaped(line[start:end], 2 * _AROUND_MARK) or "…"
    return f"{escaped(before, 4 * _AROUND_MARK)} __**{place}**__{inert(printable(after))}".lstrip()


def _note(note: str) -> str:
    return f"ℹ️ {prose(note)}"


def _progress(transcript: Transcript) -> str:
    steps = transcript.steps
    if not steps:
        return ""
    ran = f"Ran {count(len(steps), 'statement')}"
    saved = dict.fromkeys(
        step.reply.text
        for step in steps
        if step.reply.text.startswith(("Saved", "Defined", "Follow", "Shared", "Copied", "Done"))
    )
    parts = [f"{ran}, then stopped." if transcript.mistake else f"{ran}.", *list(saved)[-5:]]
    if sum(step.read is not None for step in steps) > 1:
        parts.append("One message holds one read, so only the last is shown.")
    if transcript.ends and len(steps) < len(transcript.lines):
        parts.append(
            f"Line {transcript.lines[len(steps) - 1].number} ended the script; the rest did not run."
        )
    return " ".join(parts)
