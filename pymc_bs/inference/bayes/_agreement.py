"""Hold the sampler's compiled likelihood to the NumPy one, on the model's own data."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from pymc_bs.lives import RowLaw
from pymc_bs.model import Regression, Values, unit_terms

_POINTS = 2
# The share of the sum of the terms' sizes by which two sound sums may differ.
_TOLERANCE = 1e-9
# Several hundred roundings of a double.
_NUDGE = 1e-13
# In a heavy tail, a nudge moves a term little more than one rounding does.
_MARGIN = 10
# Beyond this, one way to a log-likelihood may overflow where another does not.
_HOPELESS = 1e100


class Disagreement(RuntimeError):
    """The compiled likelihood is not that of the model."""


def check_agreement(model: Regression, points: Iterable[tuple[np.ndarray, float]]) -> None:
    """Raise `Disagreement` unless the model has these log-likelihoods at these states.

    Points are taken until two could be compared. If the model's own is finite at none, that is for
    the sampler to report.
    """
    compared = 0
    lopsided = None
    for state, compiled in points:
        with np.errstate(all="ignore"):
            values = model.blueprint.report(state[None])
            terms = _terms(model, model.law(values))
            expected = terms.sum()
            message = f"the compiled log-likelihood is {compiled:.12g}, and not {expected:.12g}"
            usable = [abs(total) < _HOPELESS for total in (compiled, expected)]
            if all(usable):
                allowed = _TOLERANCE * (np.abs(terms).sum() + model.lifetimes.weights.sum())
                miss = abs(compiled - expected)
                if miss > allowed and miss > allowed + _rounding(model, values, terms):
                    raise Disagreement(message)
                compared += 1
            elif any(usable):
                lopsided = message
        if compared == _POINTS:
            return
    if lopsided and not compared:
        raise Disagreement(lopsided)


def _terms(model: Regression, law: RowLaw) -> np.ndarray:
    weights = model.lifetimes.weights
    return np.where(weights > 0, weights * unit_terms(law, model.lifetimes)[0], 0.0)


def _rounding(model: Regression, values: Values, terms: np.ndarray) -> float:
    """Give how far rounding alone can move the sum where it is ill-conditioned.

    Tight scatter magnifies the rounding of a predictor, large coefficients cancel in it, and late
    entry subtracts one large term from another.
    """
    law = model.law(values)
    from_new = model.with_lifetimes(replace(model.lifetimes, entry=0 * model.lifetimes.entry))
    total = _TOLERANCE * _finite_size(_terms(from_new, law))
    for nudged in _nudged_laws(model, values, law):
        total += _MARGIN * _finite_size(_terms(model, nudged) - terms)
    return total


def _finite_size(moves: np.ndarray) -> float:
    return float(np.abs(moves[np.isfinite(moves)]).sum())


def _nudged_laws(model: Regression, values: Values, law: RowLaw) -> Iterator[RowLaw]:
    for name, value in values.items():
        yield model.law({**values, name: value * (1 + _NUDGE)})
    for place, argument in enumerate(law.arguments):
        arguments = list(law.arguments)
        arguments[place] = argument + _NUDGE * (1 + np.abs(argument))
        yield RowLaw(law.life, arguments)
