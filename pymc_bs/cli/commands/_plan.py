"""``pymc-bs plan``."""

from typing import Annotated, Any

import typer

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._messages import watched
from pymc_bs.cli._options import option
from pymc_bs.cli._saved import answer
from pymc_bs.cli._source import existing, picked

_OWN = ("life", "specimens", "cycles", "runout_at", "wanted_sd")


def plan(
    file: options.SavedFit,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="PLANS",
            help="A table of conditions, with 'plan', 'specimens' and 'runout_at'.",
            show_default=False,
        ),
    ] = None,
    specimens: Annotated[
        int | None, option("--specimens", "N", "Suggest a plan with so many.", min=1)
    ] = None,
    cycles: Annotated[
        float | None, option("--cycles", "TIME", "Suggest a plan with so much testing in all.")
    ] = None,
    runout_at: Annotated[
        float | None,
        option("--runout-at", "LIFE", "Where tests stop. Default: at the longest run-out so far."),
    ] = None,
    wanted_sd: Annotated[
        float | None,
        option("--wanted-sd", "SD", "Count the specimens for this uncertainty; 0.1 is 10%."),
    ] = None,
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
    json: options.Json = False,
    report: options.Report = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Say what further tests would add, or suggest some.

    For example: pymc-bs plan fit.nc --at stress=320 --specimens 12
    """
    typed = dict(locals())
    for flag, value in (("--life", life), ("--cycles", cycles), ("--runout-at", runout_at)):
        arguments.positive(flag, value)
    path = None if source is None else existing(source)

    def ask(_model: Any) -> dict[str, Any]:
        from pymc_bs.model import column, complete
        from pymc_bs.tables import read_table

        plans: Any = None if path is None else read_table(path)
        if plans is not None and "plan" in plans:
            parts = plans.drop(columns="plan").groupby(complete(column(plans, "plan")), sort=False)
            plans = dict(list(parts))
        workers = {"random_seed": seed, "n_jobs": jobs, "progressbar": watched()}
        return {"plans": plans} | picked(typed, _OWN) | workers

    answer("plans", typed, ask)
