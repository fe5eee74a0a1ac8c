"""`derp_bot.api` as data. `python -m tests.support.public_api` prints it, to be kept as a fixture."""

import dataclasses
import inspect
import json
from enum import Enum

from derp_bot import api


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{one.name} {one.kind.name.lower()} {'required' if one.default is one.empty else 'optional'}"
        for one in parameters
    ]


def _members(kind):
    if issubclass(kind, Enum):
        return dict.fromkeys(kind.__members__)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = {name: value for name, value in vars(kind).items() if not name.startswith("_")}
    return dict.fromkeys(fields) | {
        name: _parameters(value) if inspect.isfunction(value) and name not in fields else None
        for name, value in own.items()
    }


def public_api():
    """Each name and member, with its parameters if it can be called."""
    described = {}
    for name in api.__all__:
        value = getattr(api, name)
        is_plain_class = inspect.isclass(value) and not issubclass(value, Enum)
        described[name] = _parameters(value) if is_plain_class or inspect.isfunction(value) else None
        if inspect.isclass(value):
            described |= {f"{name}.{member}": taken for member, taken in _members(value).items()}
    return described


if __name__ == "__main__":
    entries = (f"{json.dumps(name)}: {json.dumps(taken)}" for name, taken in public_api().items())
    print("{\n" + ",\n".join(entries) + "\n}")
