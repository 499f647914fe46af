"""A program written against a release keeps working: names are added, and never taken away."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")
}
pytestmark = pytest.mark.parametrize("release", RELEASES)


def accepts(new, old):
    """Whether every call of the old signature means the same under the new one."""
    # An argument that was required may gain a default.
    required = [[name, kind] for name, kind, default in old if default is None]
    new = [
        [name, kind, None if [name, kind] in required else default] for name, kind, default in new
    ]
    positional = [parameter for parameter in old if parameter[1].startswith("POSITIONAL")]
    added = [parameter for parameter in new if parameter not in old]
    return (
        new[: len(positional)] == positional
        and all(parameter in new for parameter in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_names_and_signatures(release):
    old, new = RELEASES[release]["names"], surface.names()
    assert old.keys() - new.keys() == set()
    assert [name for name in old if old[name] and not accepts(new[name], old[name])] == []


def test_flags(release):
    old, new = RELEASES[release]["flags"], surface.flags()
    for flag, (switch, repeatable, needed) in old.items():
        # An option may become repeatable or optional, which breaks no program.
        allowed = [[switch, many, must] for many in (repeatable, True) for must in (needed, False)]
        assert new.get(flag) in allowed, flag
    commands = {flag.split(" ")[0] for flag in old}
    required = {
        flag for flag, (_, _, needed) in new.items() if needed and flag.split(" ")[0] in commands
    }
    assert required <= old.keys()


def test_json_keys_and_attributes(release):
    assert RELEASES[release]["keys"].keys() - set(surface.keys()) == set()
