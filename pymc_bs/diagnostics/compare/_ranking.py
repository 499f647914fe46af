"""Fit several families to the same data and rank them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level, resolve_seed
from pymc_bs._compile import one_warning
from pymc_bs._text import as_html, setting
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS
from pymc_bs.diagnostics.compare._compare import MARKED_PROBLEMS, Entry, ranked, score, with_premise
from pymc_bs.errors import ConvergenceWarning, DataError, LifetimeWarning, ModelError, template_of
from pymc_bs.families import FAMILIES, family_named
from pymc_bs.inference import Fit, fit_ml, sample
from pymc_bs.model import LifetimeModel, Regression, face_of, regression_of

_USUAL = ("bs", "bs-t", "lognormal", "weibull", "loglogistic")


@dataclass(frozen=True, eq=False, repr=False)
class FamilyRanking:
    """What `rank_families` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        The table of `compare`, indexed by family.
    fits : dict
        The fit of each family that could be fitted.
    conclusion : str
        What the table shows, in words.
    """

    table: pd.DataFrame
    fits: dict[str, Fit]
    conclusion: str

    def _notes(self) -> list[str]:
        return [
            self.conclusion,
            *(f"{name}: {text}" for name, text in self.table["problems"].items() if text),
        ]

    def __repr__(self) -> str:
        shown = self.table.drop(columns="problems").to_string(float_format="{:.2f}".format)
        return "\n".join([shown, *self._notes()])

    def _repr_html_(self) -> str:
        return as_html(
            [type(self).__name__], self.table.drop(columns="problems").round(2), self._notes()
        )


def rank_families(
    model: LifetimeModel,
    families: Sequence[str] | None = None,
    *,
    method: str = "bayes",
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **fit_arguments: Any,
) -> FamilyRanking:
    """Fit a model's formula under several families, and rank them as `compare` does.

    A family that cannot be fitted is listed as "failed", with the reason, and the rest go on.

    Parameters
    ----------
    model : LifetimeModel
        The data and the formula. Other families take over the priors and fixed values of the
        main formula's slopes and groups, and its formula for the shape that sets the spread. Other
        settings mean different things in different families: they hold for the model's own family
        alone, and the conclusion says so.
    families : list of str, optional
        The default is the model's own, ``bs``, ``bs-t``, ``lognormal``, ``weibull`` and
        ``loglogistic``.
    method : {"bayes", "ml"}
        Whether to rank by leave-one-out elpd or by AIC, which is much quicker.
    random_seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    progressbar : bool, default True
        Whether to show progress.
    **fit_arguments
        Passed to `sample` or `fit_ml`.

    Returns
    -------
    FamilyRanking
        The table, the fits and a conclusion in words.

    Warns
    -----
    ConvergenceWarning
        If the fit that comes first has problems. Those of the others are in the table.
    """
    regression = regression_of(model, "bs.rank_families")
    families = (model.family, *_USUAL) if families is None else families
    names = [families] if isinstance(families, str) else list(dict.fromkeys(families))
    # An unknown name, or none at all, is refused before anything is fitted.
    for name in names or [""]:
        family_named(name)
    table, fits = fit_and_rank(
        model,
        names,
        lambda name: model if name == model.family else face_of(in_family(regression, name)),
        method,
        random_seed,
        progressbar,
        fit_arguments,
    )
    conclusion = table.attrs["conclusion"]
    unshared = list(lost_in_other_families(regression).values())
    if unshared and names != [model.family]:
        conclusion += f" Only {model.family} takes {' and '.join(unshared)}."
    return FamilyRanking(table=table, fits=fits, conclusion=conclusion)


def fit_and_rank(
    model: LifetimeModel,
    names: Sequence[str],
    build: Callable[[str], LifetimeModel],
    method: str,
    random_seed: int | np.random.Generator | None,
    progressbar: bool,
    fit_arguments: dict[str, Any],
) -> tuple[pd.DataFrame, dict[str, Fit]]:
    """Fit each variant of a model, and rank them. One that fails does not stop the rest."""
    if method not in ("bayes", "ml"):
        raise ValueError(f"method must be 'bayes' or 'ml', not {method!r}.")
    if regression_of(model, "A ranking").extended:
        raise ModelError(
            "The other models would lack what was added to pymc_model. Use bs.compare."
        )
    if model.share and method == "bayes":
        raise ModelError(
            "An earlier fit is a prior for its own family and curve alone, so the others would "
            f"lose for want of one. Rank without {setting('earlier')}, on the earlier tests."
        )
    fitter: Callable[..., Fit] = fit_ml
    if method == "bayes":
        fitter = sample
        fit_arguments |= {"random_seed": resolve_seed(random_seed), "progressbar": progressbar}

    fits: dict[str, Fit] = {}
    entries: dict[str, Entry] = {}
    with one_warning():
        for name in names:
            try:
                with warnings.catch_warnings():
                    # Each of these goes into the model's row.
                    warnings.simplefilter("ignore", LifetimeWarning)
                    fits[name] = fitter(build(name), **fit_arguments)
                    entries[name] = score(
                        fits[name], MAX_REFITS, n_jobs=None, progressbar=progressbar
                    )
            except (DataError, RuntimeError, ArithmeticError, np.linalg.LinAlgError) as error:
                entries[name] = {"problems": template_of(error)}, None
    table = ranked(entries, regression_of(model, "A ranking").lifetimes.weights)
    if problems := table.attrs[MARKED_PROBLEMS][table.index[0]]:
        warnings.warn(
            f"{table.index[0]} ranks first. {problems}",
            ConvergenceWarning,
            stacklevel=outside_level(),
        )
    return with_premise(table, fits), fits


def _of_curve(model: Regression, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keep what is said of a curve's parameters, which mean the same in every family."""
    names = set()
    for predictor in model.predictors[1:]:
        if predictor.parameter not in model.family.law.shapes:
            names |= {predictor.parameter, *predictor.names}
    return {name: value for name, value in settings.items() if name in names}


def _shared_priors(model: Regression) -> list[str]:
    scale = model.predictors[0]
    names = scale.names[1:] if scale.design.has_intercept else []
    names += _of_curve(model, model.priors)
    for term in scale.groups:
        names += [*term.sd_names, *term.cor_names.values()]
    return names


def _shared_values(model: Regression) -> dict[str, float]:
    slopes = {name: value for name, value in model.main.design.held.items() if name != "Intercept"}
    return slopes | _of_curve(model, model.fixed)


def in_family(model: Regression, family: str) -> Regression:
    """Give the model under another family, with the settings that mean the same there."""
    old_shape, new_shape = model.family.spread.shape, FAMILIES[family].spread.shape
    formulas = {}
    if old_shape in model.formulas:
        formulas[new_shape] = model.right_sides[old_shape]
    shared = _shared_priors(model)
    return model.changed(
        family=family,
        formulas=formulas | _of_curve(model, model.formulas),
        fixed=_shared_values(model),
        priors={name: prior for name, prior in model.priors.items() if name in shared},
    )


def lost_in_other_families(model: Regression) -> dict[str, str]:
    """Give what another family would not take, by the parameter's name and in words."""
    shapes = set(model.family.law.shapes) - {model.family.spread.shape}
    lost = {name: f"the formula for {name}" for name in model.formulas if name in shapes}
    lost |= {name: f"the fixed {name}" for name in model.fixed if name not in _shared_values(model)}
    shared = _shared_priors(model)
    return lost | {name: f"the prior on {name}" for name in model.priors if name not in shared}
