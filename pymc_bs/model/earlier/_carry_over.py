"""Make an earlier fit the prior of a new model, or say why it cannot be."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pymc_bs._checks import outside_level
from pymc_bs._text import MORE_DRAWS, listed, setting
from pymc_bs.errors import DataWarning, ModelError
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column
from pymc_bs.model.earlier._conversion import Conversion, groups_left_behind
from pymc_bs.model.earlier._differences import Differences
from pymc_bs.model.earlier._past import Past
from pymc_bs.model.earlier._repeats import warn_of_repeats
from pymc_bs.model.priors._earlier import Earlier, shares_the_curve, sharing

_FEWEST_DRAWS, _MOST_DRAWS = 400, 4000


def carry_over(past: Past, new: Regression, *, other_tests: bool = True) -> Regression:
    """Give the model with the earlier draws of what it shares. Its rows are ``other_tests``."""
    assert new.earlier is not None
    old, count = past.model, len(next(iter(past.values.values())))
    if count < _FEWEST_DRAWS:
        raise ModelError(
            f"The earlier fit has {count} draws, and a prior needs {_FEWEST_DRAWS}. Fit it again "
            f"with {MORE_DRAWS}."
        )
    kept = np.unique(np.linspace(0, count - 1, _MOST_DRAWS).round().astype(int))
    values = {name: draws[kept] for name, draws in past.values.items()}
    differences = Differences(old, new)
    conversion = Conversion(old, values, new, differences)
    draws = conversion.draws(differences.reading)
    _check_estimated(draws, new)
    for reading, reason in differences.doubts:
        _check_unchanged(draws, conversion.draws(reading), reason, new)
    notes = [*past.notes, *differences.notes]
    fresh = list(dict.fromkeys(term.factor.name for term in groups_left_behind(old, new)))
    if fresh:
        notes.append(f"These tests are taken to be of one new {listed(fresh)}.")
    behind = old.earlier or Earlier.asked(None, None)
    if other_tests:
        check_chain(old, new, new.earlier.share)
        _warn_of_several_groups(new, fresh)
        warn_of_repeats(old.lifetimes, new.lifetimes, differences.reading.life)
    if behind.differing and shares_the_curve(new.predictors, new.shared):
        notes.append(f"These tests are taken to be of the same {listed(behind.differing)} as its.")
    earlier = replace(
        new.earlier,
        share=new.shared,
        draws=draws,
        shape_levels=conversion.shape_levels(differences.reading),
        specimens=float(old.lifetimes.weights.sum()) + behind.specimens,
        differing=list(dict.fromkeys([*behind.differing, *fresh])),
        notes=notes,
        problems=list(dict.fromkeys(type(problem).__name__ for problem in past.problems)),
    )
    return new.with_earlier(earlier)


def check_chain(old: Regression, new: Regression, share: str | Sequence[str] | None) -> None:
    """Raise unless told whether the life of one heat, of several that differed, is to be shared."""
    factors = old.earlier.differing if old.earlier else ()
    if share is not None or not factors or not shares_the_curve(new.predictors, new.shared):
        return
    subject = listed(factors)
    raise ModelError(
        f"The earlier fit is of one {subject} of several, and lacks the scatter between them. "
        f"For another {subject}, fit all the earlier tests together with the group term and give "
        f"that fit, or {_instead(new, new.main.names[:1])}. For more tests of the same "
        f"{subject}, pass {sharing(new.shared)}."
    )


def _warn_of_several_groups(new: Regression, factors: Sequence[str]) -> None:
    for name in factors:
        if name in new.table and name not in new.condition_columns:
            count = column(new.table, name)[new.lifetimes.weights > 0].nunique()
            if count > 1:
                warnings.warn(
                    f"Column {name!r} names {count} groups, but the formula takes them for one. "
                    f"Add the term (1 | {name}), or fit each by itself.",
                    DataWarning,
                    stacklevel=outside_level(),
                )


def _instead(model: Regression, unfit: list[str]) -> str:
    """Advise sharing the rest, less any intercept that then means nothing."""
    dropped = set(unfit)
    for predictor in model.predictors:
        if dropped & set(predictor.names):
            dropped |= set(predictor.names[: predictor.design.has_intercept])
            if predictor.parameter not in model.life.shapes:
                dropped |= set(model.main.names[: model.main.design.has_intercept])
    rest = [name for name in model.shared if name not in dropped]
    return f"pass {sharing(rest)}" if rest else f"leave out {setting('earlier')}"


def _check_estimated(draws: Mapping[str, np.ndarray], model: Regression) -> None:
    constant = [name for name, x in draws.items() if not np.ptp(x) > 1e-7 * (1 + np.abs(x).max())]
    if constant:
        raise ModelError(
            f"The earlier fit did not estimate {listed(map(repr, constant), most=6)}. Give both "
            f"models the same terms and fixed values, or {_instead(model, constant)}."
        )
    sizes = np.linalg.eigvalsh(np.atleast_2d(np.corrcoef([*draws.values()])))
    if sizes.min() < 1e-12:
        raise ModelError(
            "The new model has more coefficients than the earlier fit estimated. Give both the "
            f"same terms, or name those that they have in common with {setting('share')}."
        )


def _check_unchanged(
    draws: Mapping[str, np.ndarray],
    others: Mapping[str, np.ndarray],
    reason: str,
    model: Regression,
) -> None:
    changed = [name for name, x in draws.items() if np.abs(x - others[name]).max() > 1e-5 * x.std()]
    if changed:
        raise ModelError(
            f"{listed(map(repr, changed), most=6)} cannot be shared. {reason} Or "
            f"{_instead(model, changed)}."
        )
