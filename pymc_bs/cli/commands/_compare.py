"""``pymc-bs compare``."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pymc_bs._files import is_netcdf
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import in_flags, plain_warnings, watched
from pymc_bs.cli._options import option
from pymc_bs.cli._output import say, show_json, show_table
from pymc_bs.cli._source import (
    build_model,
    existing,
    flags,
    given,
    picked,
    read_source,
)
from pymc_bs.cli._work import warn_of_unused
from pymc_bs.errors import LifetimeWarning

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.model import LifetimeModel

_SHOWN = ("elpd", "se", "p", "elpd_diff", "aic", "loglik", "aic_diff", "dse", "weight")


def compare(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE...", help="One table, or several saved fits.", show_default=False
        ),
    ] = None,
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
    family: Annotated[
        list[str] | None,
        option(
            "--family",
            "NAME",
            "Repeat it for each family. --shape-formula, --fixed and --prior name the parameters "
            "of the first. Default: bs, bs-t, lognormal, weibull and loglogistic.",
        ),
    ] = None,
    stress: options.Stress = None,
    curve: Annotated[
        list[str] | None,
        option(
            "--curve",
            "NAME",
            "Repeat it for each curve to rank. Default with --stress: all, unless several "
            "families are given.",
        ),
    ] = None,
    stress_ratio: options.StressRatio = None,
    shape_formula: options.ShapeFormula = None,
    fixed: options.Fixed = None,
    prior: options.Prior = None,
    method: Annotated[
        str | None, option("--method", "NAME", "bayes (default) ranks by elpd, and ml by AIC.")
    ] = None,
    draws: options.Draws = None,
    tune: options.Tune = None,
    chains: options.Chains = None,
    target_accept: options.TargetAccept = None,
    seed: options.Seed = None,
    json: options.Json = False,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    thousands: options.Thousands = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Rank families or curves on one table, or rank saved fits.

    For example: pymc-bs compare --dataset laminate_panel --family bs --family weibull
    """
    options_typed = dict(locals())
    for name in family or []:
        arguments.choice("--family", name, arguments.FAMILIES)
    for name in curve or []:
        arguments.choice("--curve", name, arguments.CURVES)
    arguments.choice("--method", method, ("bayes", "ml"))
    arguments.shares("--target-accept", [target_accept], "0.99")
    formulas, held = arguments.shape_formulas(shape_formula), arguments.fixed_values(fixed)
    priors, files = arguments.priors(prior), files or []
    roles = picked(options_typed, options.ROLES) | given(curve=curve and curve[0])
    sampling, reading = (
        picked(options_typed, names) for names in (options.SAMPLING, options.READING)
    )
    paths = {file: existing(file) for file in files}

    with plain_warnings() as warned:
        if len(files) > 1 or any(map(is_netcdf, paths.values())):
            typed = given(dataset=dataset, formula=formula, family=family, method=method, seed=seed)
            typed |= given(shape_formula=shape_formula, fixed=fixed, prior=prior)
            model, table = _rank_saved(paths, typed | roles | sampling | reading)
            conclusion = table.attrs["conclusion"]
        else:
            several = len(set(family or [])) > 1
            by_curve = len(set(curve or [])) > 1 or bool(stress and not curve and not several)
            if by_curve and several:
                raise ArgumentError(
                    "Rank curves or families, not both. Give one --curve or one --family."
                )
            if family and not several and not by_curve:
                raise ArgumentError("Give --family for each of two or more families, or for none.")
            source = read_source(files[0] if files else None, dataset, formula, roles, reading)
            if method == "ml":
                warn_of_unused(sampling | given(prior=prior), method)
                sampling, priors = {}, {}
            model = build_model(source, family[0] if family else "bs", formulas, held, priors)

            from pymc_bs._checks import resolve_seed
            from pymc_bs.diagnostics import rank_curves, rank_families

            seed = None if method == "ml" else resolve_seed(seed)
            ranking = (rank_curves if by_curve else rank_families)(
                model,
                (curve if by_curve else family) or None,
                method=method or "bayes",
                random_seed=seed,
                progressbar=watched(),
                **sampling,
            )
            table, conclusion = ranking.table, ranking.conclusion
        _warn_of_problems(table, [warning["message"] for warning in warned])
        if json:
            show_json(
                {
                    "ranking": table.rename_axis("name").reset_index().to_dict("records"),
                    "criterion": "elpd" if "elpd" in table else "aic",
                    "conclusion": conclusion,
                    "counts": model.counts,
                    "seed": seed,
                    "warnings": warned,
                }
            )
        else:
            _show(model, table, conclusion, seed, one_formula=len(files) < 2)


def _rank_saved(
    paths: dict[str, Path], typed: dict[str, Any]
) -> tuple["LifetimeModel", "pd.DataFrame"]:
    for name, path in paths.items():
        if not is_netcdf(path):
            raise ArgumentError(f"{name} is not a saved fit. Give one table, or only saved fits.")
    if len(paths) < 2:
        raise ArgumentError("Give two or more different saved fits.")
    if typed:
        raise ArgumentError(f"Saved fits are compared as they are. Leave out {flags(typed)}.")
    from pymc_bs import diagnostics
    from pymc_bs.inference import load

    with warnings.catch_warnings(record=True) as caught:
        fits = {name: load(path) for name, path in paths.items()}
    # A fit's own problems are told later, with its name.
    problems = {str(problem) for fit in fits.values() for problem in fit.problems}
    for warning in caught:
        if str(warning.message) not in problems:
            warnings.warn(warning.message, stacklevel=2)
    return next(iter(fits.values())).model, diagnostics.compare(fits, progressbar=watched())


def _warn_of_problems(table: "pd.DataFrame", told: list[str]) -> None:
    from pymc_bs.diagnostics import MARKED_PROBLEMS

    for name, problems in table.attrs[MARKED_PROBLEMS].items():
        text = in_flags(problems)
        if text and not {text, f"{name} ranks first. {text}"} & set(told):
            warnings.warn(f"{name}: {problems}", LifetimeWarning, stacklevel=2)


def _show(
    model: "LifetimeModel",
    table: "pd.DataFrame",
    conclusion: str,
    seed: int | None,
    one_formula: bool,
) -> None:
    from pymc_bs.cli._answers import show_counts
    from pymc_bs.model import regression_of

    if one_formula:
        say(f"Model:  {model.formula}")
    show_counts(regression_of(model, "compare"))
    criterion = (
        "leave-one-out elpd (higher is better)" if "elpd" in table else "AIC (lower is better)"
    )
    say("", f"Ranked by {criterion}" + ("" if seed is None else f", seed {seed}"))
    names = [name for name in _SHOWN if name in table]
    rows = [
        [name, *(f"{row[column]:.2f}".replace("nan", "n/a") for column in names), row["verdict"]]
        for name, row in table.iterrows()
    ]
    show_table(["", *names, "verdict"], rows, left=[0, len(names) + 1])
    say("", conclusion)
