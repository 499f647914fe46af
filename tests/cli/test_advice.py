"""Each flag that a message advises is on the subcommand that prints it, or is said to be elsewhere.

The fixture ``run`` checks that of all that any test prints. These tests read the source too.
"""

import ast
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs._text import flag
from pymc_bs.cli import _saved
from pymc_bs.cli.commands import _compare, _fit, _predict, _sn
from pymc_bs.errors import DataWarning
from tests.cli.flags import FLAG, FLAGS, stray_flags

PACKAGE = Path(bs.__file__).parent
# The rooms whose advice a subcommand must take itself, since no other can do its work.
SERVED = {
    "tables/text": ["sn", "fit", "compare", "spectrum", "plan"],
    "tables/workbook": ["sn", "fit", "compare", "spectrum", "plan"],
    "tables/_": ["sn", "fit", "compare", "spectrum", "plan"],
    "model/data": ["sn", "fit", "compare"],
    "inference/planning": ["plan"],
}


def advised_in(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return FLAG.findall(node.value)
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("setting", "spell"):
        typed_as = [*node.args[2:], *(k.value for k in node.keywords if k.arg == "typed_as")]
        name = (typed_as or node.args)[0]
        if isinstance(name, ast.Constant):
            return [flag(name.value)]
    return []


ADVISED = {
    (path.relative_to(PACKAGE).as_posix(), name)
    for path in PACKAGE.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    for name in advised_in(node)
}
NAMES = sorted({name for _, name in ADVISED} - {"--version"})


def test_each_advised_flag_exists():
    assert {"--sheet", "--resample", "--shape-formula", "--stack"} <= set(NAMES)
    known = set().union({"--version"}, *FLAGS.values())
    assert [(path, name) for path, name in ADVISED if name not in known] == []


def test_a_subcommand_has_the_flags_of_the_rooms_that_serve_it():
    lacking = [
        (path, name, verb)
        for path, name in ADVISED
        for room, verbs in SERVED.items()
        for verb in verbs
        if path.startswith(room) and name not in FLAGS[verb]
    ]
    assert lacking == []


@pytest.mark.parametrize(
    ("module", "typed"),
    [
        (_fit, ["fit"]),
        (_sn, ["sn"]),
        (_compare, ["compare"]),
        (_predict, ["predict", "FIT"]),
        (_saved, ["ratio", "FIT", "--at", "a=1", "--against", "a=2"]),
        (_saved, ["spectrum", "FIT", "FIT"]),
        (_saved, ["plan", "FIT"]),
    ],
)
def test_any_advice_can_be_followed_from_any_subcommand(run, monkeypatch, module, typed):
    plain_warnings = module.plain_warnings

    def advise():
        with plain_warnings():
            for name in NAMES:
                warnings.warn(f"Try {name}.", DataWarning, stacklevel=1)
        raise bs.errors.DataError("That is all.")

    monkeypatch.setattr(module, "plain_warnings", advise)
    Path("FIT").write_bytes(b"\x89HDF\r\n\x1a\n")
    result = run(*typed)
    assert result.err.count("Warning: Try") == len(NAMES)


def test_the_check_finds_a_stray_flag():
    assert stray_flags(["predict"], "Pass --sheet 2.") == [("--sheet", "Pass --sheet 2.")]
    assert stray_flags(["predict"], "For --sheet, use 'pymc-bs ratio'.") != []
    assert stray_flags(["predict"], "For --sheet, use 'pymc-bs fit'.") == []


@pytest.fixture
def stopped(run):
    """A fit that took five tests stopped at a round life for failures."""
    lives = [31e3, 44e3, 52e3, 21e4, 33e4, 41e4, 13e5, *[2e6] * 5]
    pd.DataFrame({"S": np.repeat([400, 300, 200], [3, 3, 6]), "N": lives}).to_csv(
        "t.csv", index=False
    )
    fit = ["fit", "t.csv", "--formula", "N ~ log(S)", "--method", "ml"]
    assert "make the fit again" not in run(*fit, "--save", "f.nc").err
    return fit


@pytest.mark.parametrize("typed", [["predict"], ["plan", "--at", "S=300", "--specimens", "2"]])
def test_a_saved_fits_remedy_is_sent_to_fit(run, stopped, typed):
    # `plan` has a --runout-at of its own, which would not mend the fit.
    err = run(typed[0], "f.nc", *typed[1:]).err
    assert re.search(r"For --runout-at[^.]*, make the fit again with 'pymc-bs fit'", err)
    remedy = shlex.split(re.search(r"--runout-at [\de+]+", err)[0])
    assert run(*stopped, *remedy, "--json").json["counts"]["run_outs"] == 5


@pytest.mark.parametrize(
    "typed",
    [
        ["fit", "--family", "bs", "--family=weibull"],
        ["sn", "--life", "a", "--life", "b"],
        ["compare", "--sheet", "A", "--sheet", "B"],
        ["plan", "f.nc", "--p", "0.1", "--p", "0.01"],
        ["predict", "f.nc", "--prob", "0.9", "--prob", "0.95"],
    ],
)
def test_a_value_that_another_replaces_is_named(run, typed):
    assert "takes one value, so" in run(*typed).err


def test_the_last_value_wins(run, saved):
    result = run("predict", saved["ml"], "--prob", "0.9", "--prob", "0.8", "--json")
    assert result.json["prob"] == 0.8
    assert "'0.8' replaces '0.9'" in result.err


def test_one_value_twice_is_no_fault(run, saved):
    assert (
        run("predict", saved["ml"], "--prob", "0.9", "--prob", ".90", "--json").json["prob"] == 0.9
    )
