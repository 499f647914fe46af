"""``pymc-bs plan``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pymc_bs._text import setting
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError, existing, flags, given
from pymc_bs.cli._messages import watched
from pymc_bs.cli._options import option
from pymc_bs.cli._records import AnswerOutput, Reading, Record
from pymc_bs.cli._saved import Query, answer
from pymc_bs.cli._source import read_file
from pymc_bs.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.model import LifeModel


@dataclass(frozen=True, kw_only=True)
class Budget(Record):
    """How much may be tested and how much is to be learnt, for `plan_tests`."""

    specimens: Annotated[
        int | None, option("--specimens", "N", "Suggest a plan with so many.", min=1)
    ] = None
    cycles: Annotated[
        float | None, option("--cycles", "TIME", "Suggest a plan with so much testing in all.")
    ] = None
    runout_at: Annotated[
        float | None,
        option("--runout-at", "LIFE", "Where tests stop. Default: at the longest run-out so far."),
    ] = None
    wanted_sd: Annotated[
        float | None,
        option("--wanted-sd", "SD", "Count the specimens for this uncertainty; 0.1 is 10%."),
    ] = None


def plan(
    *,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FIT",
            help="A file from 'fit --save'. Leave it out with --earlier.",
            show_default=False,
        ),
    ] = None,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="PLANS",
            help="A table of conditions, with 'plan', 'specimens' and 'runout_at'.",
            show_default=False,
        ),
    ] = None,
    earlier: Annotated[
        str | None, option("--earlier", "FIT", "Plan for a new heat, from this saved fit alone.")
    ] = None,
    share: options.Shared = None,
    budget: Budget,
    p: Annotated[
        float | None, option("--p", "SHARE", "The share that has failed. Default: 0.1.")
    ] = None,
    at: Annotated[list[str] | None, option("--at", "COLUMN=VALUE", "The design condition.")] = None,
    life: options.StrengthLife = None,
    stress: options.StressAmong = None,
    group: options.Group = None,
    seed: Annotated[int, option("--seed", "N", "For the simulations. Default: 0.", min=0)] = 0,
    jobs: Annotated[
        int | None, option("--jobs", "N", "The number of workers. Default: 1.", min=1)
    ] = None,
    output: AnswerOutput,
    reading: Reading,
) -> None:
    """Say what further tests would add, or suggest some.

    For example: pymc-bs plan fit.nc --at stress=320 --specimens 12
    """
    if earlier is not None and source is None:
        file, source = earlier, file
    elif earlier is not None or file is None:
        raise ArgumentError(
            "Give either the FIT whose tests go on, or --earlier FIT for a new heat."
        )
    if share and earlier is None:
        raise ArgumentError("--share is for a new heat. Give the saved fit with --earlier.")
    arguments.positive("--life", life)
    arguments.positive("--cycles", budget.cycles)
    arguments.positive("--runout-at", budget.runout_at)
    path = None if source is None else existing(source)
    if path is None and (typed := reading.typed()):
        raise ArgumentError(f"There is no file of plans to read. Leave out {flags(typed)}.")

    def ask(_model: "LifeModel") -> dict[str, Any]:
        return {
            "plans": None if path is None else _plans(read_file(path, reading)),
            **given(life=life),
            **budget.keywords(),
            **({} if earlier is None else {"share": share or None}),
            "random_seed": seed,
            "n_jobs": jobs,
            "progressbar": watched(),
        }

    query = Query(
        file=file,
        source=source,
        at=at,
        p=p,
        stress=stress,
        group=group,
        prob=None,
        interval=None,
        output=output,
    )
    answer("plans", query, ask)


def _plans(table: "pd.DataFrame") -> "pd.DataFrame | dict[str, pd.DataFrame]":
    """Give one plan, or several that a column "plan", in any case, names."""
    from pymc_bs.model import column, complete

    headings = [name for name in table.columns if name.casefold() == "plan"]
    if not headings:
        return table
    if len(headings) > 1:
        raise DataError(
            f"Both {headings[0]!r} and {headings[1]!r} may name the plans. Leave one out with "
            f"{setting('drop')}."
        )
    names = complete(column(table, headings[0]))
    return dict(list(table.drop(columns=headings).groupby(names, sort=False)))
