"""Oversized input, in a real process with its memory and processor time capped."""

import os
import subprocess
import sys

import pytest

from fuzz.targets import SEEDS, TARGETS
from tests.support.paths import FIXTURES, ROOT

# As the bot runs a script: all of it at once, in memory.
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))
from derp_bot.chat.rendering.replies import transcript_text
from derp_bot.language.mistakes import Mistake
from derp_bot.language.scripts import decode_script
from tests.support.language import transcript
try:
    print(transcript_text(transcript(decode_script(sys.stdin.buffer.read())), "")[-1500:])
except Mistake as mistake:
    print(mistake)
"""
CRITERION = 'create criteria\nadd posts on "x"\n'
LARGE = "create criteria\n" + f'add posts on "{"x" * 3900}"\n' * 30
SCRIPTS = {
    "a long statement": ("add posts " + "(" * 200_000, "4,000"),
    "a long script": ("list\n" * 1_000_000, "256 KiB"),
    "many lines": ("create criteria\n" + 'add posts on "x"\n' * 15_000, "limit is 500"),
    "many sources": (
        'load "reddit"\ncreate selection\n'
        + "".join(f'add posts from "a{n}" or "b{n}"\n' for n in range(5000)),
        "limit is 500",
    ),
    "doubling": (
        f'{CRITERION}save as "a"\n'
        + 'create criteria\nadd posts matching "a" matching "a"\nsave as "a"\n' * 3000,
        "5,000",
    ),
    "nesting": (
        f'{CRITERION}save as "a"\n' + 'create criteria\nadd posts matching "a"\nsave as "a"\n' * 3000,
        "limit is 50",
    ),
    "many names": (CRITERION + "".join(f'save as "{n}"\n' for n in range(15_000)), "limit of 200"),
    "many bytes": (LARGE + "".join(f'save as "{n}"\n' for n in range(200)), "5 MiB"),
    "much output": (LARGE + 'save as "a"\n' + "export\nrecall\n" * 9000, "shows too much"),
    "many saves": (CRITERION + "".join(f'save as "{n % 200}"\n' for n in range(18_000)), "Ran 18,002"),
    "many quotes": ("add posts on " + "“a” b " * 600, "did not expect"),
    "a lost quote": ("add posts " + 'on "a" ' * 560 + '"', "quote is missing"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", SCRIPTS)
@pytest.mark.slow
def test_each_limit_refuses_within_the_caps(name):
    script, says = SCRIPTS[name]
    settings = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=script, capture_output=True, text=True, env=settings
    )
    assert says in done.stdout, done.stderr[-500:]


def fuzz_cases():
    found = [(path.name.partition("-")[0], path.read_bytes()) for path in sorted(FIXTURES.glob("fuzz/*"))]
    return [*found, *((target, seed) for target, seeds in SEEDS.items() for seed in seeds)]


@pytest.mark.parametrize(("target", "data"), fuzz_cases(), ids=range(len(fuzz_cases())))
def test_what_fuzzing_found_and_its_seeds(target, data):
    assert TARGETS[target](data) is None
