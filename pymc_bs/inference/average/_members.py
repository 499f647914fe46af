"""Sample the members of an average, each by the quickest method that passes its own checks."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import softmax

from pymc_bs._compile import one_warning
from pymc_bs.errors import ConvergenceWarning, EngineWarning, FitError, LifetimeWarning
from pymc_bs.inference._parallel import run_all, with_progress
from pymc_bs.inference.bayes._array_density import has_array_density
from pymc_bs.inference.bayes._borrowing import known_problems
from pymc_bs.inference.bayes._evidence import Evidence
from pymc_bs.inference.bayes._fit import BayesFit, posterior_of
from pymc_bs.inference.bayes._importance import EFFECTIVE, ImportanceSampler
from pymc_bs.inference.bayes._marginal_likelihood import evidence_of
from pymc_bs.inference.bayes._sample import sample
from pymc_bs.model import Regression, face_of

# A first, small sample settles that a member has less weight than this.
_HOPELESS = 1e-9
# Below this weight a member whose sample fails its checks is not worth a long run.
_NEGLIGIBLE = 1e-4
# From this weight it gets enough effective draws to fix its log evidence to 0.03.
_SLIGHT = 0.01
_FEWEST_DRAWS, _FOR_EVIDENCE = 400, 1000


class Members:
    """The fits of some ``models``, which have these ``priors`` as weights before the tests.

    ``settings`` are arguments of `sample`, with ``draws``, ``chains`` and ``random_seed``.
    """

    def __init__(
        self, models: Mapping[str, Regression], priors: np.ndarray, settings: Mapping[str, Any]
    ) -> None:
        self._models, self._priors, self._settings = models, priors, settings
        seeds = np.random.default_rng(settings["random_seed"]).integers(2**31, size=len(models))
        self._seeds = dict(zip(models, seeds.tolist(), strict=True))
        self._quick: dict[str, ImportanceSampler] = {}
        self._long: dict[str, tuple[BayesFit, Evidence]] = {}
        self._unsound: set[str] = set()

    def sampled(
        self, *, n_jobs: int | None, progressbar: bool
    ) -> tuple[dict[str, BayesFit], list[Evidence]]:
        """Give each member's fit, and its evidence."""
        able = [name for name, model in self._models.items() if has_array_density(model)]
        for name in with_progress(able, "Weighing the curves", len(able), progressbar):
            self._start(name)
        waiting = [name for name in self._models if name not in self._quick]
        while True:
            self._run_long(waiting, n_jobs, progressbar)
            waiting = self._refine(progressbar)
            if not waiting:
                break
        sizes = self._sizes()
        fits = {
            name: self._long[name][0] if name in self._long else self._quick_fit(name, sizes[name])
            for name in self._models
        }
        return fits, self._evidences()

    def _start(self, name: str) -> None:
        rng = np.random.default_rng(self._seeds[name])
        try:
            self._quick[name] = ImportanceSampler(self._models[name], rng)
        except FitError:  # Tempering did not reach the posterior, so NUTS must.
            return

    def _run_long(self, names: list[str], n_jobs: int | None, progressbar: bool) -> None:
        if not names:
            return
        tasks = [
            (self._models[name], {**self._settings, "random_seed": self._seeds[name]})
            for name in names
        ]
        with one_warning():
            done = run_all(_long_run, tasks, "Sampling", n_jobs=n_jobs, progressbar=progressbar)
        self._long |= dict(zip(names, done, strict=True))

    def _refine(self, progressbar: bool) -> list[str]:
        """Give each quick sample the size that its weight calls for, and name any that fail."""
        reached: dict[str, int] = {}
        while True:
            sizes = self._sizes()
            short = [name for name in self._quick if sizes[name] > reached.get(name, 0)]
            if not short:
                return []
            failed = []
            for name in with_progress(short, "Sampling the curves", len(short), progressbar):
                reached[name] = size = self._sizes()[name]
                hopeful = self._weights()[name] > _HOPELESS
                if hopeful and self._quick[name].reach(self._effective(size)):
                    self._unsound.discard(name)
                elif self._weights()[name] < _NEGLIGIBLE:
                    self._unsound.add(name)
                else:
                    failed.append(name)
            if failed:
                self._quick = {k: v for k, v in self._quick.items() if k not in failed}
                return failed

    def _evidences(self) -> list[Evidence]:
        return [
            self._long[name][1] if name in self._long else self._quick[name].evidence
            for name in self._models
        ]

    def _weights(self) -> dict[str, float]:
        logs = np.log(self._priors) + [evidence.log for evidence in self._evidences()]
        return dict(zip(self._models, softmax(logs), strict=True))

    def _sizes(self) -> dict[str, int]:
        """Give the draws that each member needs. Any that may come to lead gets them all."""
        weights = self._weights()
        whole = self._settings["draws"] * self._settings["chains"]
        sizes = {}
        for name, weight in weights.items():
            size = _FEWEST_DRAWS if weight < _SLIGHT else _FOR_EVIDENCE
            while size < 1.25 * weight * whole:
                size *= 2
            if weight < _NEGLIGIBLE:
                size //= 2
            sizes[name] = max(size, whole) if weight == max(weights.values()) else size
        return sizes

    def _effective(self, size: int) -> float:
        whole = self._settings["draws"] * self._settings["chains"]
        return EFFECTIVE * min(size, max(whole, _FOR_EVIDENCE))

    def _quick_fit(self, name: str, size: int) -> BayesFit:
        model, sampler, chains = self._models[name], self._quick[name], self._settings["chains"]
        draws = min(self._settings["draws"], max(size // chains, 4))
        settings = {
            "draws": draws,
            "tune": 0,
            "chains": chains,
            "target_accept": None,
            "random_seed": self._seeds[name],
            "importance": True,
            "evidence": list(sampler.evidence),
            "outline": sampler.outline(),
        }
        problems: list[Warning] = []
        if name in self._unsound:
            problems.append(
                ConvergenceWarning(
                    "This member has next to no weight, and so was sampled only roughly. To use it "
                    "by itself, fit its model with bs.sample."
                )
            )
        elif self._weights()[name] >= _SLIGHT:
            problems += known_problems(model, settings)
        return BayesFit(face_of(model), problems, sampler.groups(chains, draws), settings)


def _long_run(model: Regression, settings: Mapping[str, Any]) -> tuple[BayesFit, Evidence]:
    with warnings.catch_warnings():
        # A member's problems stay with it, and the average repeats those that matter.
        warnings.simplefilter("ignore", LifetimeWarning)
        warnings.simplefilter("always", EngineWarning)
        fit = sample(face_of(model), progressbar=False, **settings)
    rng = np.random.default_rng(settings["random_seed"])
    return fit, evidence_of(posterior_of(fit, "Evidence"), rng)
