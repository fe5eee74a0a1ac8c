"""The module in docs/modules.md, installed from outside the tree and found by its entry point."""

import os
import re
import subprocess
import sys

import pytest

from tests.support.paths import DERP, ROOT, SHARED, needs_shared

pytestmark = pytest.mark.slow

GUIDE = (ROOT / "docs" / "modules.md").read_text("utf-8")
STORIES = {
    "/cnn": [
        {"id": 1, "headline": "Tesla opens a plant", "published": "2016-01-01", "minutes": 4},
        {"id": 2, "headline": "Musk on Tesla", "published": "2017-01-01", "minutes": 9},
    ],
    "/fox": [
        {"id": 3, "headline": "Old news", "published": "2014-01-01", "minutes": 2},
        {"id": 4, "headline": "Undated"},
    ],
}


def block(language):
    return re.search(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    project, site = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("site")
    (project / "derp_networks.py").write_text(block("python"))
    (project / "pyproject.toml").write_text(block("toml"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, project], check=True
    )
    return site


@pytest.fixture
def run(site, web, tmp_path):
    web.routes = STORIES
    settings = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{tmp_path}", "NETWORKS_URL": web.url}
    return lambda script: subprocess.run(
        [*DERP, "run", "-", "--json"], input=script, text=True, capture_output=True, env=settings
    )


def ids(done):
    assert done.returncode == 0, done.stderr
    return re.findall(r'"id": "(\d)"', done.stdout)


def test_its_source_field_and_sort_key_work(run):
    assert ids(run(block("text"))) == ["3", "1"]
    assert "`cnn`, `fox`; fields minutes" in run("help").stderr


@needs_shared
def test_the_examples_of_the_manuals_section_11_3(run):
    manual = (SHARED / "reference" / "derp-manual.txt").read_text("utf-8")
    valid, invalid = (text for text in re.findall(r"```\n(.*?)```", manual, re.DOTALL) if "from cnn" in text)
    assert ids(run(f'load "networks"\n{valid}\nread "misc"')) == ["1", "4"]
    assert [run(f'load "networks"\n{script}').returncode for script in invalid.strip().split("\n\n")] == [
        1,
        1,
    ]


def test_removing_follows_the_rules_of_section_11_3(run):
    start = 'load "networks"\ncreate selection\nadd posts from cnn\n'
    assert ids(run(f"{start}remove posts from cnn about Musk\nread")) == ["1"]
    assert "Nothing was added from fox" in run(f"{start}remove posts from fox").stderr


def test_a_module_that_fails_or_clashes_is_reported_and_left_out(run, tmp_path):
    (tmp_path / "broken.py").write_text("raise RuntimeError('no good')")
    (tmp_path / "thief.py").write_text(
        "from derp_bot.api import *\nmodule = Module(name='thief', prominence=9, sources=[SourceType('feed', None)])"
    )
    (info := tmp_path / "odd-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: odd\nVersion: 1")
    (info / "entry_points.txt").write_text("[derp.modules]\nbroken = broken:module\nthief = thief:module")
    done = run("read posts from fox")
    assert ids(done) == ["3", "4"]
    assert re.search("'broken' is left out.*no good", done.stderr)
    assert re.search("'thief' is left out.*belongs to feeds", done.stderr)
