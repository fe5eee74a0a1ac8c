"""What a module written against an earlier release relies on."""

import json
import runpy

import pytest

from derp_bot.app import installed_vocabulary
from tests.support.paths import FIXTURES
from tests.support.public_api import public_api

RELEASED = json.loads((FIXTURES / "api-v1.json").read_text())
STORIES = {
    "/cnn": [
        {"id": 1, "headline": "A short one", "published": "2016-01-01", "minutes": 4},
        {"id": 2, "headline": "A long one", "published": "2017-01-01", "minutes": 9},
    ],
    "/fox": [{"id": 3, "headline": "The shortest", "published": "2014-01-01", "minutes": 2}],
}


def by_position(parameters):
    return [parameter.split()[0] for parameter in parameters if "keyword_only" not in parameter]


def test_every_released_name_is_still_there():
    assert len(RELEASED) > 150
    assert sorted(RELEASED.keys() - public_api().keys()) == []


def test_every_released_call_still_fits():
    current = public_api()
    for name, released in RELEASED.items():
        if released is None:
            continue
        relaxed = {parameter.replace("required", "optional") for parameter in released}
        assert relaxed <= {one.replace("required", "optional") for one in current[name]}, name
        assert by_position(current[name])[: len(by_position(released))] == by_position(released), name
        assert {one for one in current[name] if one.endswith("required")} <= set(released), name


@pytest.fixture
def with_released_module(monkeypatch, web):
    module = runpy.run_path(str(FIXTURES / "derp_networks_v1.py"))["module"]
    vocabulary = installed_vocabulary().with_module(module)
    monkeypatch.setattr("derp_bot.cli.installed_vocabulary", lambda: vocabulary)
    monkeypatch.setenv("NETWORKS_URL", web.url)
    web.routes = STORIES


def test_the_released_example_module_still_reads(with_released_module, derp):
    assert derp("read posts from cnn or fox with under 5 minutes sorted by quickest").ids == ["3", "1"]
