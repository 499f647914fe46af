"""``pymc-bs compare``."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pymc_bs._checks import outside_level
from pymc_bs._files import is_netcdf
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli import _options as options
from pymc_bs.cli import _records as records
from pymc_bs.cli._arguments import ArgumentError, existing, flags, given
from pymc_bs.cli._messages import in_flags, plain_warnings, watched
from pymc_bs.cli._options import option
from pymc_bs.cli._output import say, show_json, show_table
from pymc_bs.cli._source import build_model, model_keywords, read_source
from pymc_bs.cli._verbs import opening_saved_fit
from pymc_bs.cli._work import warn_of_unused
from pymc_bs.errors import LifetimeWarning
from pymc_bs.families import CURVES

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.model import LifetimeModel

_SHOWN = ("elpd", "se", "p", "elpd_diff", "aic", "loglik", "aic_diff", "dse", "weight")


def compare(
    *,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE...", help="One table, or several saved fits.", show_default=False
        ),
    ] = None,
    dataset: options.Dataset = None,
    formula: options.Formula = None,
    roles: records.Roles,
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
    structure: records.Structure,
    shape_formula: options.ShapeFormula = None,
    knowledge: records.Knowledge,
    method: Annotated[
        str | None, option("--method", "NAME", "bayes (default) ranks by elpd, and ml by AIC.")
    ] = None,
    sampling: records.Sampling,
    seed: options.Seed = None,
    json: options.Json = False,
    reading: records.Reading,
) -> None:
    """Rank families or curves on one table, or rank saved fits.

    For example: pymc-bs compare --dataset laminate_panel --family bs --family weibull
    """
    files = files or []
    families = family or []
    curves = curve or []
    for name in families:
        arguments.choice("--family", name, arguments.FAMILIES)
    for name in curves:
        arguments.choice("--curve", name, list(CURVES))
    arguments.choice("--method", method, ("bayes", "ml"))
    structure.check()
    sampling.check()
    formulas = arguments.shape_formulas(shape_formula)
    knowledge.check()
    keywords = model_keywords(roles, structure, stress=stress, curve=curves[0] if curves else None)
    paths = {file: existing(file) for file in files}

    with plain_warnings() as warned:
        if len(files) > 1 or any(map(is_netcdf, paths.values())):
            typed = given(dataset=dataset, formula=formula, family=family, method=method, seed=seed)
            typed |= given(shape_formula=shape_formula) | knowledge.typed() | keywords
            typed |= sampling.typed() | reading.typed()
            model, table = _rank_saved(paths, typed)
            conclusion = table.attrs["conclusion"]
            with opening_saved_fit():
                _warn_of_problems(table, [warning["message"] for warning in warned])
        else:
            by_curve = _ranks_curves(families, curves, stress)
            source = read_source(
                file=files[0] if files else None,
                dataset=dataset,
                formula=formula,
                keywords=keywords,
                reading=reading,
            )
            if method == "ml":
                warn_of_unused(sampling.typed() | knowledge.bayesian(), method)
                sampling = records.Sampling()
                knowledge = knowledge.for_method(method)
            first_family = families[0] if families else "bs"
            model = build_model(source, family=first_family, formulas=formulas, knowledge=knowledge)

            from pymc_bs._checks import resolve_seed
            from pymc_bs.diagnostics import rank_curves, rank_families

            seed = None if method == "ml" else resolve_seed(seed)
            rank = rank_curves if by_curve else rank_families
            names = curves if by_curve else families
            ranking = rank(
                model,
                names or None,
                method=method or "bayes",
                random_seed=seed,
                progressbar=watched(),
                **sampling.keywords(),
            )
            table = ranking.table
            conclusion = ranking.conclusion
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


def _ranks_curves(families: list[str], curves: list[str], stress: str | None) -> bool:
    """Say whether curves are to be ranked, or else families."""
    several_families = len(set(families)) > 1
    several_curves = len(set(curves)) > 1
    if several_families and several_curves:
        raise ArgumentError("Rank curves or families, not both. Give one --curve or one --family.")
    if several_families:
        return False
    if several_curves or (stress and not curves):
        return True
    if families:
        raise ArgumentError("Give --family for each of two or more families, or for none.")
    return False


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
    with opening_saved_fit():
        for warning in caught:
            if str(warning.message) not in problems:
                warnings.warn(warning.message, stacklevel=outside_level())
    return next(iter(fits.values())).model, diagnostics.compare(fits, progressbar=watched())


def _warn_of_problems(table: "pd.DataFrame", told: list[str]) -> None:
    from pymc_bs.diagnostics import MARKED_PROBLEMS

    for name, problems in table.attrs[MARKED_PROBLEMS].items():
        text = in_flags(problems)
        if text and not {text, f"{name} ranks first. {text}"} & set(told):
            warnings.warn(f"{name}: {problems}", LifetimeWarning, stacklevel=outside_level())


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
    if "elpd" in table:
        title = "Ranked by leave-one-out elpd (higher is better)"
    else:
        title = "Ranked by AIC (lower is better)"
    if seed is not None:
        title += f", seed {seed}"
    say("", title)
    names = [name for name in _SHOWN if name in table]
    rows = [
        [name, *(f"{row[column]:.2f}".replace("nan", "n/a") for column in names), row["verdict"]]
        for name, row in table.iterrows()
    ]
    show_table(["", *names, "verdict"], rows, left=[0, len(names) + 1])
    say("", conclusion)
