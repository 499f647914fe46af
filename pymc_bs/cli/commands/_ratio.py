"""``pymc-bs ratio``."""

from typing import Annotated, Any

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._options import option
from pymc_bs.cli._saved import answer
from pymc_bs.cli._source import given


def ratio(
    file: options.SavedFit,
    at: Annotated[
        list[str] | None,
        option(
            "--at", "COLUMN=VALUE", "The first condition. Repeat it for more columns or values."
        ),
    ] = None,
    against: Annotated[
        list[str] | None,
        option("--against", "COLUMN=VALUE", "What differs in the condition to compare with."),
    ] = None,
    p: options.Share = None,
    life: options.StrengthLife = None,
    stress: options.StressAmong = None,
    group: options.Group = None,
    prob: options.Prob = None,
    interval: options.Interval = None,
    json: options.Json = False,
    report: options.Report = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compare the lives or strengths of two conditions.

    For example: pymc-bs ratio fit.nc --at stress=300 --at batch=B --against batch=A
    """
    typed, other = dict(locals()), arguments.conditions(against)
    arguments.positive("--life", life)
    if not at or not other or any(len(values) > 1 for values in other.values()):
        raise ArgumentError("Give the conditions with --at, and one to compare with by --against.")
    if stress is not None and life is None:
        raise ArgumentError("--stress is for a ratio of strengths. Give their --life too.")

    def ask(model: Any) -> dict[str, Any]:
        from pymc_bs.cli._answers import new_data

        first: Any = new_data(model, arguments.conditions(at))
        second: Any = new_data(model, other)
        return {"against": first.assign(**second.iloc[0].to_dict())} | given(life=life)

    answer("ratio", typed, ask)
