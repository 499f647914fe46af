"""``pymc-bs ratio``."""

from typing import TYPE_CHECKING, Annotated, Any

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError, given
from pymc_bs.cli._options import option
from pymc_bs.cli._records import AnswerOutput
from pymc_bs.cli._saved import Query, answer

if TYPE_CHECKING:
    from pymc_bs.model import LifeModel


def ratio(
    *,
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
    output: AnswerOutput,
) -> None:
    """Compare the lives or strengths of two conditions.

    For example: pymc-bs ratio fit.nc --at stress=300 --at batch=B --against batch=A
    """
    other = arguments.conditions(against)
    arguments.positive("--life", life)
    if not at or not other or any(len(values) > 1 for values in other.values()):
        raise ArgumentError("Give the conditions with --at, and one to compare with by --against.")
    if stress is not None and life is None:
        raise ArgumentError("--stress is for a ratio of strengths. Give their --life too.")

    def ask(model: "LifeModel") -> dict[str, Any]:
        from pymc_bs.cli._answers import combinations

        first = combinations(model, arguments.conditions(at))
        changes = combinations(model, other).iloc[0].to_dict()
        return {"against": first.assign(**changes)} | given(life=life)

    query = Query(
        file=file,
        source=None,
        at=at,
        p=p,
        stress=stress,
        group=group,
        prob=prob,
        interval=interval,
        output=output,
    )
    answer("ratio", query, ask)
