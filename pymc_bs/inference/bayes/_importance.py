"""Sample a small posterior by adaptive importance sampling, which gives its evidence too.

A mixture of Student laws is tempered from the prior to the posterior, and refitted to its own
weighted draws (Cappé et al., 2008). A sample counts only if enough of it is effective, and the
Pareto k of its weights is below 0.7 (Vehtari et al., 2024).
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import softmax

from pymc_bs.errors import FitError
from pymc_bs.inference._psis import good_k, smoothed_weights
from pymc_bs.inference.bayes._array_density import ArrayDensity, Evaluated
from pymc_bs.inference.bayes._draw import draw_posterior
from pymc_bs.inference.bayes._evidence import mean_weight
from pymc_bs.inference.bayes._idata import posterior_dataset
from pymc_bs.inference.bayes._mixture import Mixture, fit_mixture
from pymc_bs.inference.bayes._proposal import effective_size, tempered_mixture
from pymc_bs.model import Regression, variable_names

# Points in a stage of tempering for each dimension: the fewest and the most, and the terms of the
# likelihood that a stage may cost between those.
_PARTICLES, _STAGE_COST = (30, 100), 40_000
# The same for the largest round of sampling.
_ROUND_POINTS, _ROUND_COST = (15_000, 150_000), 100_000_000
# The same for the rounds that may be tried. A small table gets many, as NUTS costs far more.
_ROUNDS, _SAMPLE_COST = (5, 18), 300_000_000
# A proposal is refitted in small rounds until this share is effective, or so many have been run.
_GOOD_EFFICIENCY, _MOST_REFITS = 0.45, 3
_MOST_FITTED = 4000
# The effective points for each dimension that a stage of tempering must keep.
_FEWEST = 4
# The effective draws that are asked for each one that is kept.
EFFECTIVE = 0.75


class ImportanceSampler:
    """A model's posterior. Making one runs a small sample, which gives a first ``evidence``.

    Tempering starts from the prior, or from ``near``: the `outline` of a like posterior.
    """

    def __init__(self, model: Regression, rng: np.random.Generator, near: Any = None) -> None:
        self._model, self._rng = model, rng
        self._density = density = ArrayDensity(model, rng)
        self._particles = density.size * int(np.clip(_STAGE_COST / density.cost, *_PARTICLES))
        # What is known multiplies the default prior, and the product must integrate to one.
        self._log_prior_mass = self._mass(density.without_data) if model.statements else 0.0
        self._proposal = self._tempered(lambda points: density.at(points).plain, near)
        self._run(2 * self._particles)

    def _tempered(self, logp: Callable[[np.ndarray], np.ndarray], near: Any = None) -> Mixture:
        size = self._density.size
        prior = Mixture.single(np.zeros(size), np.eye(size))
        start = prior if near is None else Mixture.single(np.array(near[0]), 2 * np.array(near[1:]))
        with suppress(FitError):
            return tempered_mixture(logp, start, self._rng, self._particles, _FEWEST * size)
        # A second try with more particles costs far less than NUTS.
        return tempered_mixture(logp, prior, self._rng, 3 * self._particles, _FEWEST * size)

    def _mass(self, logp: Callable[[np.ndarray], np.ndarray]) -> float:
        proposal = self._tempered(logp)
        for _ in range(_MOST_REFITS):
            points = proposal.draw(2 * _MOST_FITTED, self._rng)
            log_weights = logp(points) - proposal.logp(points)
            proposal = fit_mixture(points[::2], log_weights[::2], self._rng)
        return mean_weight(log_weights).log

    def _run(self, count: int) -> None:
        self._points = self._proposal.draw(count, self._rng)
        self._found = self._density.at(self._points)
        plain = self._found.plain - self._proposal.logp(self._points)
        self._log_weights = plain + self._found.imagined
        # The evidence is that of the prior without its imagined failure, so one sample serves two.
        self._both = np.array([self._log_weights, plain])
        self.evidence = mean_weight(plain - self._log_prior_mass)

    def _refit(self) -> None:
        weights = softmax(self._both, 1).mean(0)
        # Light points are thinned out, and those that stay take over their weight.
        kept = np.flatnonzero(self._rng.uniform(size=len(weights)) < _MOST_FITTED * weights)
        log_weights = np.log(np.maximum(weights[kept], 1 / _MOST_FITTED))
        self._proposal = fit_mixture(self._points[kept], log_weights, self._rng)

    @property
    def _effective(self) -> float:
        return min(map(effective_size, self._both)) if np.isfinite(self._both).any() else 0.0

    @property
    def _efficiency(self) -> float:
        return self._effective / len(self._points)

    @property
    def _pareto_k(self) -> float:
        return float(smoothed_weights(self._both, 1.0)[1].max())

    def reach(self, effective: float) -> bool:
        """Sample until so many draws are effective, and say whether the sample can be trusted."""
        for _ in range(_MOST_REFITS):
            if not 0 < self._efficiency < _GOOD_EFFICIENCY or self._serves(effective):
                break
            self._refit()
            self._run(3 * self._particles)
        most = max(np.clip(_ROUND_COST / self._density.cost, *_ROUND_POINTS), 4 * effective)
        rounds = int(np.clip(_SAMPLE_COST / (most * self._density.cost), *_ROUNDS))
        for attempt in range(rounds):
            if self._serves(effective):
                return True
            hopeless = attempt >= rounds // 2 and self._efficiency * most < effective / 2
            if hopeless or not self._effective:
                return False
            count = 1.25 * effective / max(self._efficiency, 0.2 / 3**attempt)
            self._refit()
            self._run(int(np.clip(count, 3 * self._particles, most)))
        return self._serves(effective)

    def _serves(self, effective: float) -> bool:
        return self._effective >= effective and self._pareto_k < good_k(len(self._points))

    def outline(self) -> list[list[float]]:
        """Give the mean of the points, over the rows of a root of their covariance."""
        weights = softmax(self._log_weights)
        mean = weights @ self._points
        covariance = ((self._points - mean).T * weights) @ (self._points - mean)
        return np.vstack(
            [mean, np.linalg.cholesky(covariance + 1e-10 * np.eye(len(mean)))]
        ).tolist()

    def groups(self, chains: int, draws: int) -> dict[str, Any]:
        """Resample into the ``posterior`` and ``sample_stats`` groups.

        Copies of a point stay side by side, so that the usual effective sample size counts them
        once.
        """
        count = chains * draws
        marks = (np.arange(count) + self._rng.uniform()) / count
        below = np.cumsum(softmax(self._log_weights))
        chosen = np.searchsorted(below, marks * below[-1])
        found = Evaluated(*(array[chosen] for array in self._found))
        reported, free = self._density.values(self._points[chosen], found.effects)
        names = variable_names(self._model.blueprint)

        def by_chain(array: np.ndarray) -> np.ndarray:
            return array.reshape(chains, draws, *array.shape[1:])

        posterior = posterior_dataset(
            self._model,
            {name: by_chain(array) for name, array in reported.items()},
            {names[key]: by_chain(array) for key, array in free.items()},
        )
        attributes = {
            "pareto_k": self._pareto_k,
            "effective_draws": self._effective,
            "log_mass": mean_weight(self._log_weights).log,
        }
        statistics = {
            "diverging": np.zeros(count, bool),
            "log_prior": found.stated + found.imagined,
        }
        arrays = {name: (("chain", "draw"), by_chain(x)) for name, x in statistics.items()}
        coords = {dim: posterior[dim] for dim in ("chain", "draw")}
        return {"posterior": posterior, "sample_stats": xr.Dataset(arrays, coords, attributes)}


def draw_quickly(
    model: Regression, chains: int, draws: int, seed: Any, near: Any = None
) -> dict[str, Any] | None:
    """Give the groups of a posterior, or None if the sample fails its checks."""
    with suppress(FitError):
        sampler = ImportanceSampler(model, np.random.default_rng(seed), near)
        if sampler.reach(EFFECTIVE * chains * draws):
            return sampler.groups(chains, draws)
    return None


def settings_for_nuts(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give settings under which NUTS can repeat a fit, however that was sampled."""
    if "importance" not in settings:
        return dict(settings)
    return {**settings, "draws": 1000, "tune": 1000, "target_accept": 0.95}


def draw_again(model: Regression, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Sample a model as the fit with these ``settings`` was sampled, or else by NUTS."""
    if "importance" in settings:
        sizes = settings["chains"], settings["draws"]
        if groups := draw_quickly(model, *sizes, settings["random_seed"]):
            return groups
    tuned = settings_for_nuts(settings)
    return draw_posterior(model, tuned | {"target_accept": tuned["target_accept"] or 0.8})
