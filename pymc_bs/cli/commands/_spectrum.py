"""``pymc-bs spectrum``."""

from dataclasses import dataclass
from typing import Annotated

import typer

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import existing
from pymc_bs.cli._options import option
from pymc_bs.cli._records import AnswerOutput, Reading, Record
from pymc_bs.cli._saved import Query, answer
from pymc_bs.cli._source import read_file


@dataclass(frozen=True, kw_only=True)
class Service(Record):
    """How damage adds up in service, for `Fit.spectrum_life`."""

    rule: Annotated[
        str | None,
        option(
            "--rule", "NAME", "Below the knee: elementary, haibach, or original, which is unsafe."
        ),
    ] = None
    service_life: Annotated[
        float | None,
        option(
            "--service-life", "TIME", "Adds the share failed by then, and the factor on stress."
        ),
    ] = None
    damage_sum: Annotated[
        float | None, option("--damage-sum", "D", "Miner's sum at failure. Default: 1.")
    ] = None
    damage_scatter: Annotated[
        float | None, option("--damage-scatter", "SD", "The sd of its natural log. Default: 0.")
    ] = None
    curve_in: Annotated[
        str | None,
        option("--curve-in", "MEASURE", "What the tested stress is: amplitude, range or maximum."),
    ] = None
    stress_unit: Annotated[
        str | None, option("--stress-unit", "UNIT", "The unit of the tested stress, such as MPa.")
    ] = None
    cycles_per_unit: Annotated[
        float | None, option("--cycles-per-unit", "N", "The cycles in one unit of the fitted life.")
    ] = None


def spectrum(
    *,
    file: options.SavedFit,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SPECTRUM",
            help="A table of stresses, ranges or amplitudes, with 'cycles'.",
            show_default=False,
        ),
    ],
    service: Service,
    p: options.Share = None,
    at: options.At = None,
    stress: options.StressAmong = None,
    group: options.Group = None,
    prob: options.Prob = None,
    interval: options.Interval = None,
    output: AnswerOutput,
    reading: Reading,
) -> None:
    """Give the life under a spectrum of loads, by Miner's rule.

    For example: pymc-bs spectrum fit.nc loads.csv --rule haibach --service-life 2e7
    """
    arguments.choice("--rule", service.rule, ("elementary", "haibach", "original"))
    arguments.choice("--curve-in", service.curve_in, ("amplitude", "range", "maximum"))
    arguments.positive("--service-life", service.service_life)
    path = existing(source)
    query = Query(
        file=file,
        source=source,
        at=at,
        p=p,
        stress=stress,
        group=group,
        prob=prob,
        interval=interval,
        output=output,
    )
    answer(
        "service", query, lambda _model: {"spectrum": read_file(path, reading)} | service.keywords()
    )
