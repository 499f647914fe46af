"""Hold the sampler's compiled likelihood to the NumPy one, on the model's own data."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pytensor

from pymc_bs._compile import cache_setback
from pymc_bs.errors import FitError
from pymc_bs.lives import RowLaw
from pymc_bs.model import Regression, Values, initial_values, stored_name, unit_terms

_POINTS = 2
_MOST_POINTS = 100
# The share of the sum of the terms' sizes by which two sound sums may differ.
_TOLERANCE = 1e-9
# Several hundred roundings of a double.
_NUDGE = 1e-13
# Where nudges move the sum by this share of its size, they no longer bound what rounding does.
_NO_DIGIT = 0.1
# Beyond this, one way to a log-likelihood may overflow where another does not.
_HOPELESS = 1e100


class Disagreement(RuntimeError):
    """The compiled likelihood is not that of the model."""

    def as_fit_error(self) -> FitError:
        """Give the error for when no other way is left."""
        return FitError(
            f"Two ways to the likelihood disagree, so no fit can be trusted: {self}. "
            f"{cache_setback('').remedy} If that does not help, it is a fault in pymc_bs."
        )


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
                miss = abs(compiled - expected) - _TOLERANCE * _size(model, terms)
                if miss > 0 and miss > _rounding(model, values, terms):
                    raise Disagreement(message)
                compared += 1
            elif any(usable) and not lopsided:
                explained = abs(expected) < _HOPELESS and np.isinf(_rounding(model, values, terms))
                lopsided = None if explained else message
        if compared == _POINTS:
            return
    if lopsided and not compared:
        raise Disagreement(lopsided)


def check_pymc_model(model: Regression) -> None:
    """Raise ``FitError`` unless ``pymc_model``, with the machine code that it calls, agrees.

    It has no other form to fall back on, since the user may have added to it.
    """
    import pymc as pm

    graph = model.graph
    lives = graph.model[stored_name(model.response)]
    likelihood = pm.logp(lives, graph.model.rvs_to_values[lives], warn_rvs=False).sum()
    function = pytensor.function(
        list(graph.variables.values()),
        [graph.state, likelihood],
        pytensor.Mode(linker="py", optimizer=None),
        on_unused_input="ignore",
    )

    def points() -> Iterator[tuple[np.ndarray, float]]:
        rng = np.random.default_rng(0)
        for _ in range(_MOST_POINTS):
            values = initial_values(model.blueprint, rng)
            with np.errstate(all="ignore"):
                state, value = function(*(values[key] for key in graph.variables))
            yield state, float(value)

    try:
        check_agreement(model, points())
    except Disagreement as error:
        raise error.as_fit_error() from None


def _terms(model: Regression, law: RowLaw) -> np.ndarray:
    weights = model.lifetimes.weights
    return np.where(weights > 0, weights * unit_terms(law, model.lifetimes)[0], 0.0)


def _size(model: Regression, terms: np.ndarray) -> float:
    # A term near zero is still a difference of parts near one.
    return float(np.abs(terms).sum() + model.lifetimes.weights.sum())


def _rounding(model: Regression, values: Values, terms: np.ndarray) -> float:
    """Give how far rounding alone can move the sum, or infinity if it leaves no digit.

    Tight scatter magnifies the rounding of a predictor, large coefficients cancel in it, and late
    entry subtracts one large term from another.
    """
    law = model.law(values)
    from_new = model.with_lifetimes(replace(model.lifetimes, entry=0 * model.lifetimes.entry))
    total = _TOLERANCE * _size(model, _terms(from_new, law))
    for nudged in _nudged_laws(model, values, law):
        total += np.abs(_terms(model, nudged) - terms).sum()
    return total if total < _NO_DIGIT * _size(model, terms) else np.inf


def _nudged_laws(model: Regression, values: Values, law: RowLaw) -> Iterator[RowLaw]:
    for name, value in values.items():
        yield model.law({**values, name: value * (1 + _NUDGE)})
    for place, argument in enumerate(law.arguments):
        arguments = list(law.arguments)
        # A shape that is held at zero is infinite on its link, and exact.
        arguments[place] = argument + _NUDGE * (1 + np.abs(np.nan_to_num(argument, neginf=0.0)))
        yield RowLaw(law.life, arguments)
