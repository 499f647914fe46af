"""``pymc-bs fit``."""

from typing import Annotated

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._messages import plain_warnings
from pymc_bs.cli._options import option
from pymc_bs.cli._work import Work


def fit(
    file: options.File = None,
    dataset: options.Dataset = None,
    formula: options.Formula = None,
    event: options.Event = None,
    runout: options.Runout = None,
    runout_at: options.RunoutAt = None,
    runout_lives: options.RunoutLives = None,
    failure: options.Failure = None,
    where: options.Where = None,
    suspend: options.Suspend = None,
    upper: options.Upper = None,
    entry: options.Entry = None,
    weights: options.Weights = None,
    family: options.Family = "bs",
    stress: options.Stress = None,
    curve: Annotated[
        str | None, option("--curve", "NAME", f"{', '.join(arguments.CURVES)}. Default: basquin.")
    ] = None,
    stress_ratio: options.StressRatio = None,
    shape_formula: options.ShapeFormula = None,
    fixed: options.Fixed = None,
    prior: options.Prior = None,
    method: options.Method = "bayes",
    draws: options.Draws = None,
    tune: options.Tune = None,
    chains: options.Chains = None,
    target_accept: options.TargetAccept = None,
    replicates: Annotated[
        int | None, option("--replicates", "N", "Of the bootstrap. Default: 2000.", min=2)
    ] = None,
    resample: Annotated[
        str | None, option("--resample", "KIND", "cases, parametric or fractional. Default: cases.")
    ] = None,
    strata: Annotated[
        list[str] | None,
        option("--strata", "COLUMN", "Groups that keep their size in the bootstrap. Repeatable."),
    ] = None,
    seed: options.Seed = None,
    at: options.At = None,
    group: options.Group = None,
    p: options.Share = None,
    prob: options.Prob = None,
    interval: options.Interval = None,
    strength_at: options.StrengthAt = None,
    json: options.Json = False,
    save: options.Save = None,
    report: options.Report = None,
    overwrite: options.Overwrite = False,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    thousands: options.Thousands = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Fit a model, and print its parameters and the B10 life.

    For example: pymc-bs fit tests.csv --formula "cycles ~ log(stress)" --event failed
    """
    work = Work(locals())
    with plain_warnings() as warned:
        source = work.read(warned)
        model = work.build(source)
        work.finish(model, source, warned)
