"""An option is declared once, and cannot be lost between the flag and the function it serves."""

import ast
import inspect
from dataclasses import dataclass, fields
from typing import Annotated

import pytest
import typer

import pymc_bs as bs
from pymc_bs.cli import _app
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _records as records
from pymc_bs.cli._options import option
from pymc_bs.cli.commands._plan import Budget
from pymc_bs.cli.commands._spectrum import Service
from pymc_bs.presentation import Question
from tests.inference.storage.test_saved_files import FOLDER


@dataclass(frozen=True, kw_only=True)
class Wider(records.Structure):
    threshold: Annotated[bool, typer.Option("--threshold")] = False
    trust: Annotated[float | None, option("--trust", "SHARE", "")] = None


@pytest.mark.parametrize(
    ("typed", "keywords"),
    [
        ([], {}),
        (["--threshold", "--trust", "0"], {"threshold": True, "trust": 0}),
        (["--stress-ratio", "R"], {"stress_ratio": "R"}),
    ],
)
def test_a_new_field_is_a_flag_and_a_keyword(typed, keywords):
    calls = []

    def verb(*, structure: Wider):
        calls.append(structure.keywords())

    trial = typer.Typer()
    trial.command()(records.flattened(verb))
    typer.main.get_command(trial).main(typed, standalone_mode=False)
    assert calls == [keywords]


def test_an_option_cannot_be_declared_twice():
    def verb(*, structure: Wider, trust: float = 1.0): ...

    with pytest.raises(ValueError, match="duplicate"):
        records.flattened(verb)


@pytest.mark.parametrize(
    ("record", "function"),
    [
        (records.Reading, bs.read_table),
        (records.Roles, bs.LifetimeModel),
        (records.Structure, bs.LifetimeModel),
        (records.Knowledge, bs.LifetimeModel),
        (records.Sampling, bs.sample),
        (records.Resampling, bs.bootstrap),
        (records.Asked, Question.checked),
        (Budget, bs.plan_tests),
        (Service, bs.Fit.spectrum_life),
    ],
)
def test_a_records_function_takes_all_its_options(record, function):
    parsed = {"rename": ["N=cycles"], "fixed": ["nu=8"], "prior": ["alpha=HalfNormal(sigma=1)"]}
    parsed |= {"known": [arguments.KNOWN], "earlier": str(FOLDER / "v3-earlier.nc")}
    full = record(**{field.name: parsed.get(field.name, "text") for field in fields(record)})
    assert full.keywords().keys() <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("name", [info.callback.__name__ for info in _app.app.registered_commands])
def test_a_subcommand_uses_each_of_its_options(name):
    command = getattr(_app, name)
    tree = ast.parse(inspect.getsource(command))
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    used = {node.id for node in names if isinstance(node.ctx, ast.Load)}
    assert inspect.signature(command).parameters.keys() <= used
