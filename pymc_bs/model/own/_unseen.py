"""Find parts of a model that may hold lives which its observed variable does not."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from pymc_bs._text import listed, suggest
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._observed import law_and_bounds


class Unseen:
    """The ``potentials`` and other ``variables`` that may hold lives.

    The likelihood of a life ties its law's scale to its shape, so a part that does not is taken
    to hold none. Where only one argument of the law is estimated, any part that has it may.
    """

    def __init__(
        self,
        graph: ModelGraph,
        response: str,
        arguments: Sequence[Tensor],
        priors: Sequence[str],
        trial: Values,
    ) -> None:
        self._graph, self._response, self._trial = graph, response, trial
        self._by_argument = [
            found for tensor in arguments if (found := graph.variables_in([tensor]))
        ]
        model = graph.model
        names = [potential.name for potential in model.potentials]
        for name in set(priors).difference(names):
            raise ModelError(
                f"The model has no potential {name!r}. {suggest(name, names, 'potentials')}"
            )
        self.potentials = [
            name
            for name in names
            if name not in priors and self._has_the_law(name) and not self._is_a_prior(name)
        ]
        observed = [variable.name for variable in model.observed_RVs if variable.name != response]
        self.variables = [
            *(name for name in observed if self._has_the_law(name) and not self._is_a_sample(name)),
            *(free.name for free in model.free_RVs if self._is_an_imputed_life(free)),
        ]

    @property
    def advice(self) -> str:
        """Why the lives that were read may not be all, with the remedy, or else nothing."""
        suspects, response = self.potentials + self.variables, self._response
        if not suspects:
            return ""
        advice = (
            f"{listed(map(repr, suspects))} may hold lives, such as run-outs, that {response!r} "
            "does not. Observe all units in one variable, as in "
            f"bs.CensoredLifetimes({response!r}, law, lives, event=failed), and sample again."
        )
        if self.potentials:
            advice += (
                f" If a potential holds no lives, say so: prior_potentials={self.potentials!r}."
            )
        return advice

    def _has_the_law(self, name: str) -> bool:
        """Say whether a part depends on variables of two of the law's arguments, or of its one."""
        its = set(self._graph.variables_in([self._graph.definition(name)]))
        touched = sum(bool(its.intersection(variables)) for variables in self._by_argument)
        return touched >= max(1, min(2, len(self._by_argument)))

    def _is_a_prior(self, name: str) -> bool:
        """Say whether a potential is a constraint, or a sum of terms that tie nothing together."""
        total, trial = Evaluator([self._graph.definition(name).sum()]), self._trial
        (found,) = total(trial)
        if len(np.unique(found[np.isfinite(found)])) <= 1:
            return True
        if len(self._by_argument) < 2:
            return False
        # A variable that serves several arguments may hold the scale and the shape as its entries.
        parts: list[tuple[str, tuple[int, ...]]] = []
        for variable, draws in trial.items():
            serves = sum(variable in variables for variables in self._by_argument)
            places = np.ndindex(draws.shape[1:]) if serves > 1 else [()] * serves
            parts += [(variable, place) for place in places]
        # The draws are: the first, then with each part changed, then with all changed.
        values = {key: np.repeat(draws[:1], len(parts) + 2, 0) for key, draws in trial.items()}
        for draw, (variable, place) in enumerate(parts, 1):
            values[variable][draw, *place] = values[variable][-1, *place] = trial[variable][
                -1, *place
            ]
        (found,) = total(values)
        with np.errstate(invalid="ignore"):
            changes = found[1:] - found[0]
            return len(parts) > 1 and bool(np.isclose(changes[:-1].sum(), changes[-1], 1e-9, 1e-10))

    def _is_a_sample(self, name: str) -> bool:
        """Say whether an observed variable stands by itself: continuous, and not all censored."""
        try:
            _, (lower, upper, *_) = law_and_bounds(self._graph, name)
        except TypeError:
            return False
        return bool(np.any(np.isfinite(upper) & (np.isfinite(lower) | np.isinf(upper).any())))

    def _is_an_imputed_life(self, free: Tensor) -> bool:
        """Say whether a free variable follows the law, is held to a range, and explains nothing."""
        graph, model = self._graph, self._graph.model
        observed, potentials = (
            graph.variables_in(graph.definition(part.name) for part in parts)
            for parts in (model.observed_RVs, model.potentials)
        )
        is_bounded = model.rvs_to_transforms[free] not in (None, pm.distributions.transforms.log)
        is_held = is_bounded or free.name in potentials
        return is_held and free.name not in observed and self._has_the_law(free.name)

    def only_lives(self) -> list[str]:
        """Name the potentials that tie the scale to the shape, as no prior on effects would."""
        return self.potentials if len(self._by_argument) > 1 else []
