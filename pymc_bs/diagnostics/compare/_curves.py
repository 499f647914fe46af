"""Fit several S-N curves to the same data, rank them, and set their design values side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed, spell
from pymc_bs.diagnostics.compare._ranking import FamilyRanking, fit_and_rank
from pymc_bs.diagnostics.compare._variants import shared_settings
from pymc_bs.errors import FitError, ModelError
from pymc_bs.families import CURVES, curve_named
from pymc_bs.inference import Estimate, StressAxis, estimate_of, tested_rows
from pymc_bs.model import LifetimeModel, Regression, face_of, regression_of

_MOST_CONDITIONS, _DESIGN_SHARE = 12, 0.1


@dataclass(frozen=True, eq=False, repr=False)
class CurveRanking(FamilyRanking):
    """What `rank_curves` returns.

    Attributes
    ----------
    table, fits, conclusion
        As in `FamilyRanking`, by curve.
    lives : pandas.DataFrame
        The B10 life at the tested conditions, with a column for each curve that the data do not
        reject, the best first. There is none if life is not shown to fall with the stress.
    strengths : pandas.DataFrame
        The same for the stress at which 10% fail by the longest test, and by an infinite life. The
        latter is 0 for a curve with no limit.
    """

    lives: pd.DataFrame
    strengths: pd.DataFrame


def rank_curves(
    model: LifetimeModel,
    curves: Sequence[str] | None = None,
    *,
    method: str = "bayes",
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **fit_arguments: Any,
) -> CurveRanking:
    """Fit a model under several S-N curves, and rank them as `compare` does.

    Parameters
    ----------
    model : LifetimeModel
        A model with ``stress=``. Other curves take over its family and its formulas. Fixed values
        and priors of a curve's own parameters, and of the scatter, mean different things on
        different curves: they hold for the model's own curve alone, and the conclusion says so.
    curves : list of str, optional
        The default is all of them.
    method : {"bayes", "ml"}
        Whether to rank by leave-one-out elpd or by AIC, which is much quicker.
    random_seed, progressbar, **fit_arguments
        As in `rank_families`.

    Returns
    -------
    CurveRanking
        The table, the fits, the design values of the curves that the data cannot tell apart, and a
        conclusion that says how far those differ.
    """
    regression = regression_of(model, "bs.rank_curves")
    if regression.stress is None:
        raise ModelError(
            f"Name the column of stresses, as in {spell('stress', 'stress_mpa')}, and leave it out "
            "of the formula."
        )
    if curves is None:
        curves = list(CURVES)
    names = [curves] if isinstance(curves, str) else list(dict.fromkeys(curves))
    for name in names or [""]:
        curve_named(name)

    def build(name: str) -> LifetimeModel:
        if name == model.curve:
            return model
        return face_of(regression.changed(curve=name, **shared_settings(regression, name)))

    table, fits = fit_and_rank(model, names, build, method, random_seed, progressbar, fit_arguments)
    rivals = {
        name: estimate_of(fits[name])
        for name in table.index[~table["verdict"].isin(["worse", "failed"])]
    }
    lives, strengths = _design_values(regression, regression.stress.name, rivals)
    conclusion = table.attrs["conclusion"] + _differences(lives, strengths)
    unshared = {
        name
        for curve in set(names) - {model.curve}
        for kind, kept in shared_settings(regression, curve).items()
        for name in getattr(regression, kind).keys() - kept.keys()
    }
    if unshared:
        conclusion += f" Not every curve takes what was said of {listed(sorted(unshared))}."
    return CurveRanking(table, fits, conclusion, lives, strengths)


def _design_values(
    model: Regression, stress: str, fits: Mapping[str, Estimate]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    tested = tested_rows(model).table
    tested = tested.iloc[
        np.unique(np.linspace(0, len(tested) - 1, _MOST_CONDITIONS).round().astype(int))
    ]
    others = tested.drop(columns=stress)
    others = others.drop_duplicates() if len(others.columns) else others[:1]
    axis, spans = StressAxis(model, stress), [model.longest, np.inf]
    lives, strengths = {}, {}
    for name, fit in fits.items():
        if fit.refusal() is not None:
            continue
        rows = tested_rows(fit.model)
        with np.errstate(over="ignore"):
            lives[name] = np.exp(
                replace(rows, table=tested).law(fit.point).log_life_at(np.log1p(-_DESIGN_SHARE))[0]
            )
        try:
            found = [
                axis.solve(replace(rows, table=others), fit.point, life, _DESIGN_SHARE)[0]
                for life in spans
            ]
            strengths[name] = axis.stress(np.column_stack(found).ravel())
        except FitError:  # The fitted life does not fall steadily with the stress.
            strengths[name] = np.full(2 * len(others), np.nan)
    at = others.iloc[np.repeat(np.arange(len(others)), 2)].assign(
        **{model.response: spans * len(others)}
    )
    return pd.DataFrame(lives, _index(tested)), pd.DataFrame(strengths, _index(at))


def _index(table: pd.DataFrame) -> pd.Index:
    return table.set_index(list(table.columns)).index


def _differences(lives: pd.DataFrame, strengths: pd.DataFrame) -> str:
    if lives.shape[1] < 2:
        return ""
    finite = lives[np.isfinite(lives).all(axis=1)]
    ratio, tested = (finite.max(axis=1) / finite.min(axis=1)).max(), strengths[::2]
    gap = (tested.max(axis=1) / tested.min(axis=1)).max() - 1
    text = (
        f" Between the {lives.shape[1]} curves that the data allow, the 10% strength at the "
        f"longest test differs by up to {gap:.1%}"
    )
    text += (
        f", and the B10 life at a tested stress by up to a factor of {ratio:.3g}."
        if len(finite)
        else "."
    )
    if (np.isinf(lives).any(axis=1) & np.isfinite(lives).any(axis=1)).any():
        text += " At some tested stress they disagree on whether 10% ever fail."
    return text
