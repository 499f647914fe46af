"""``pymc-bs fit``: its arguments."""

import warnings
from typing import Annotated, Any

import typer

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._messages import plain_warnings
from pymc_bs.cli._options import option
from pymc_bs.cli._source import build_model, flags, given, read_source
from pymc_bs.cli._targets import checked_targets
from pymc_bs.errors import LifetimeWarning


def fit(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A CSV, text or Excel file.", show_default=False),
    ] = None,
    dataset: options.Dataset = None,
    formula: options.Formula = None,
    event: options.Event = None,
    upper: options.Upper = None,
    entry: options.Entry = None,
    weights: options.Weights = None,
    family: Annotated[
        str, option("--family", "NAME", f"{', '.join(arguments.FAMILIES)}. Default: bs.")
    ] = "bs",
    stress: options.Stress = None,
    curve: Annotated[
        str | None, option("--curve", "NAME", f"{', '.join(arguments.CURVES)}. Default: basquin.")
    ] = None,
    stress_ratio: options.StressRatio = None,
    shape_formula: options.ShapeFormula = None,
    fixed: options.Fixed = None,
    prior: options.Prior = None,
    method: Annotated[
        str, option("--method", "NAME", "bayes, ml or bootstrap. Default: bayes.")
    ] = "bayes",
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
    json: options.Json = False,
    save: Annotated[
        str | None, option("--save", "FILE", "Save the fit, for predict and compare.")
    ] = None,
    report: Annotated[str | None, option("--report", "FILE", "Write an HTML report.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that pymc_bs did not write, too.")
    ] = False,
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
    arguments.choice("--family", family, arguments.FAMILIES)
    arguments.choice("--curve", curve, arguments.CURVES)
    arguments.choice("--method", method, list(arguments.INTERVALS))
    arguments.choice("--resample", resample, arguments.RESAMPLING)
    arguments.choice("--group", group, arguments.GROUPS)
    arguments.choice(f"With --method {method}, --interval", interval, arguments.INTERVALS[method])
    arguments.shares("--p", p or [], "0.1 for the B10 life")
    arguments.shares("--prob", [prob], "0.95")
    arguments.shares("--target-accept", [target_accept], "0.99")
    formulas, held = arguments.shape_formulas(shape_formula), arguments.fixed_values(fixed)
    priors, conditions = arguments.priors(prior), arguments.conditions(at)
    targets = checked_targets(save, report, overwrite, file)

    with plain_warnings() as warned:
        source = read_source(
            file,
            dataset,
            formula,
            given(event=event, upper=upper, entry=entry, weights=weights)
            | given(stress=stress, curve=curve, stress_ratio=stress_ratio),
            given(
                encoding=encoding,
                delimiter=delimiter,
                decimal=decimal,
                thousands=thousands,
                sheet=sheet,
                header_row=header_row,
            ),
        )
        notes = [warning["message"] for warning in warned]
        sampling = given(draws=draws, tune=tune, chains=chains, target_accept=target_accept)
        if method != "bayes":
            warn_of_unused(sampling | given(prior=prior), method)
        if method != "bootstrap":
            warn_of_unused(given(replicates=replicates, resample=resample, strata=strata), method)
        model = build_model(source, family, formulas, held, priors if method == "bayes" else {})

        from pymc_bs.cli import _fitting
        from pymc_bs.cli._answers import new_data
        from pymc_bs.model import regression_of
        from pymc_bs.presentation import Question

        own = regression_of(model, "fit")
        question = Question.checked(own, new_data(own, conditions), group, p, prob, interval)
        resampling = given(n=replicates, kind=resample, strata=strata)
        result = _fitting.fit_model(model, method, sampling, resampling, seed)
        _fitting.deliver(result, question, source, targets, notes, seed, warned if json else None)


def warn_of_unused(typed: dict[str, Any], method: str) -> None:
    """Say that some options belong to another method."""
    if typed:
        warnings.warn(f"--method {method} makes no use of {flags(typed)}.", LifetimeWarning, 2)
