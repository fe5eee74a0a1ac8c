import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.paths import DERP

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture
def playground():
    with subprocess.Popen(
        [*DERP, "playground", "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.slow
def test_a_newcomer_types_what_the_greeting_says_and_turns_a_page(playground):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page()
        page.goto(playground)
        messages = page.locator("#channel-message-list")
        page.locator("#channel-composer-input").fill(messages.locator("pre code").first.inner_text().strip())
        page.locator("#send-message").click()
        expect(messages).to_contain_text("Page 1 of", timeout=30_000)
        expect(messages).to_contain_text("(sample)")
        messages.locator("button", has_text="▶").click()
        expect(messages).to_contain_text("Page 2 of", timeout=30_000)
