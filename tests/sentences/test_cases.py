"""Made-up messages, model-written and model-labelled.

`means` lists the fair readings: a standard statement, `?` for a question back, or `* TEXT` for any
statement that holds TEXT. The order of words is not compared.
"""

import re
from pathlib import Path

import pytest

from derp_bot.language.mistakes import Mistake
from tests.support.sentences import answer

FILES = sorted((Path(__file__).parent / "cases").glob("*.tsv"))
# A question in place of a statement is safe, and a few messages get one.
MOST_ASKED = 2


def words(statement):
    return sorted(re.findall(r'"[^"]*"|[^\s,]+', str(statement).casefold()))


def verdict(message, readings):
    given = answer(message)
    if isinstance(given, Mistake):
        return "right" if "?" in readings else "asked"
    holds = [reading[2:].casefold() in given.casefold() for reading in readings if reading.startswith("* ")]
    same = [words(given) == words(answer(reading)) for reading in readings if reading[0] not in "?*"]
    return "right" if any(holds + same) else "wrong"


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_no_message_is_taken_wrongly_and_nearly_all_are_understood(file):
    rows = [line.split("\t") for line in file.read_text("utf-8").splitlines()[1:]]
    verdicts = {
        message: verdict(message, [one.strip() for one in means.split("||")]) for _, message, means in rows
    }
    assert len(verdicts) > 150
    assert {message: answer(message) for message, result in verdicts.items() if result == "wrong"} == {}
    assert (
        len(asked := [message for message, result in verdicts.items() if result == "asked"]) <= MOST_ASKED
    ), asked


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_translation_is_its_own_standard_form(file):
    given = [answer(line.split("\t")[1]) for line in file.read_text("utf-8").splitlines()[1:]]
    statements = [one for one in given if isinstance(one, str) and not one.startswith(("save", "rename"))]
    assert [answer(statement) for statement in statements] == statements
