"""Sample the posterior of a model."""

import json
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs._compile import one_warning
from pymc_bs.errors import ModelError
from pymc_bs.inference._fit import announced
from pymc_bs.inference.bayes._borrowing import borrowed, earlier_problems, known_problems
from pymc_bs.inference.bayes._convergence import divergences, sampling_problems
from pymc_bs.inference.bayes._draw import draw_posterior
from pymc_bs.inference.bayes._fit import BayesFit
from pymc_bs.inference.bayes._modes import can_temper, unshared_modes, unsought_modes
from pymc_bs.inference.bayes._overruled import contradicted_priors, overruled_by_priors
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.bayes._prior_influence import decided_by_priors, lack_of_scatter
from pymc_bs.inference.bayes._staircase_prior import staircase_problems
from pymc_bs.inference.bayes._through_pymc import pymc_arguments, through_pymc
from pymc_bs.model import LifetimeModel, Regression, regression_of, stored_name

# The acceptance rates to try in turn while there are divergences.
_SMALLER_STEPS = (0.99, 0.999)
_USUAL_DRAWS, _THINNING = 4000, 4


def sample(
    model: LifetimeModel,
    draws: int = 1000,
    *,
    tune: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    target_accept: float | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **pm_sample_arguments: Any,
) -> BayesFit:
    """Sample the posterior with the No-U-Turn sampler.

    The posterior of family ``"nwx"`` has separate modes. With up to 6 parameters and group
    effects it is sampled by tempering and Metropolis-Hastings. A larger model, ``target_accept``
    or an argument of ``pymc.sample`` selects NUTS, with a warning that it may have missed a mode.

    Parameters
    ----------
    model : LifetimeModel
        The model.
    draws : int, default 1000
        The draws to keep from each chain.
    tune : int, optional
        The warm-up draws of each chain: 400, or 1000 for a model with group terms, a curve that
        bends, or a weakly identified family.
    chains : int, default 4
        The number of chains.
    cores : int, optional
        How many chains run at once. The draws do not depend on it.
    target_accept : float, optional
        The acceptance rate to tune for: 0.8, or 0.95 where ``tune`` is 1000. If it is left out and
        there are divergences, the run is repeated with smaller steps, and the fit records that.
        So is one that mixes slowly, four times as long and thinned.
    random_seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    progressbar : bool, default True
        Whether to show progress on a terminal or in a notebook.
    **pm_sample_arguments
        Any other argument of ``pymc.sample``, such as ``nuts_sampler="pymc"``. With one, the work
        goes to ``pymc.sample``, which compiles the model at every call. Without, nutpie runs on a
        compilation that all models of the same structure share. An argument that nutpie cannot
        take selects PyMC's own sampler; one that would have no effect raises ``TypeError``.

    Returns
    -------
    BayesFit
        The posterior.

    Warns
    -----
    ConvergenceWarning
        If there are divergences, a high R-hat or few effective draws.
    PriorWarning
        If a default prior decides a coefficient, the level of life or its scatter, or holds any
        parameter far from where the likelihood is highest.
    PriorConflictWarning
        If the tests contradict an earlier fit, what is said to be known, or a prior of your own.
    EngineWarning
        If compiled code or its cache failed, and the fit was made in a slower way.
    """
    if not isinstance(model, LifetimeModel):
        raise TypeError("bs.sample takes a LifetimeModel. For a PyMC model, use pymc.sample.")
    regression = regression_of(model, "bs.sample")
    if regression.was_extended:
        raise ModelError(
            "This is a saved or copied model, and lacks what was added to its pymc_model. Build it "
            "again, with the additions."
        )
    others = None
    cores = None if cores is None else whole_number(cores, "cores", 1)
    if regression.extended or pm_sample_arguments not in ({}, {"nuts_sampler": "nutpie"}):
        others = pymc_arguments(regression, pm_sample_arguments | {"cores": cores}, target_accept)
        target_accept = others.get("nuts", {}).get("target_accept")
    if target_accept is not None and not (
        isinstance(target_accept, Real) and 0 < target_accept < 1
    ):
        raise ValueError(f"target_accept must lie between 0 and 1, not {target_accept!r}.")
    hard = (
        bool(regression.terms)
        or regression.family.spread.solved
        or len(regression.predictors) > len(regression.family.law.shapes) + 2
    )
    settings: dict[str, Any] = {
        "draws": whole_number(draws, "draws", 4),
        "tune": (1000 if hard else 400) if tune is None else whole_number(tune, "tune", 1),
        "chains": whole_number(chains, "chains", 1),
        "target_accept": float(target_accept or (0.95 if hard else 0.8)),
        "random_seed": resolve_seed(random_seed),
    }
    # A step method or a callback of the user's has a state, and cannot be run twice.
    once = target_accept is not None or {"step", "callback", "trace"} & set(others or ())
    rates = [rate for rate in _SMALLER_STEPS if rate > settings["target_accept"] and not once]
    if others is not None and "step" in others:
        settings["target_accept"] = None
    if others is None and not once and can_temper(regression):
        settings |= {"tempered": True, "tune": 0, "target_accept": None}
        rates = []

    def run() -> dict[str, Any]:
        if others is None:
            return draw_posterior(regression, settings, cores, bool(progressbar))
        return through_pymc(regression, settings, others | {"progressbar": progressbar})

    lengthens = others is None and not once and draws * chains >= _USUAL_DRAWS
    lengthens &= "tempered" in settings or not regression.family.spread.solved
    with one_warning():
        groups, unconverged = _until_sound(regression, run, settings, rates, lengthens=lengthens)
        problems = _prior_problems(regression, groups, settings)
    unconverged += unsought_modes(regression, settings)
    return announced(BayesFit(model, problems + unconverged, groups, settings))


def _prior_problems(
    model: Regression, groups: Mapping[str, Any], settings: dict[str, Any]
) -> list[Warning]:
    """Check each part of the prior against the data, and record what an earlier fit was worth."""
    fit, posterior = Posterior(model, (), groups, settings), groups["posterior"]
    problems = model.cautions + lack_of_scatter(model)
    if model.extended:
        # Our own runs would lack what was added to it.
        problems = problems or decided_by_priors(model, posterior)
        return problems + earlier_problems(model, None)
    problems = (
        problems
        or staircase_problems(fit)
        or decided_by_priors(model, posterior) + overruled_by_priors(model, posterior)
    )
    problems += contradicted_priors(model, posterior)
    own = settings | {"target_accept": settings["target_accept"] or 0.8}
    if model.earlier is not None:
        weighing = groups["sample_stats"].attrs
        if "earlier_weight" not in weighing:
            weighing = draw_posterior(model, own)["sample_stats"].attrs
        settings["borrowed"] = borrowed(fit, weighing)
    return problems + earlier_problems(model, settings.get("borrowed")) + known_problems(model, own)


def _until_sound(
    model: Regression,
    run: Callable[[], dict[str, Any]],
    settings: dict[str, Any],
    rates: list[float],
    *,
    lengthens: bool,
) -> tuple[dict[str, Any], list[Warning]]:
    """Run, and run again with other ``settings`` while that may help. Give what is still wrong."""
    smaller = iter(rates)
    abandoned = []
    while True:
        groups = run()
        count = divergences(groups["sample_stats"])
        record = {"target_accept": settings["target_accept"], "divergences": count}
        # Also after a longer run, which may be the first to reach where the steps are too large.
        if count and (rate := next(smaller, None)):
            settings["target_accept"] = rate
        else:
            problems = _problems(model, groups, settings)
            if count or not problems or not lengthens or "thin" in settings:
                break
            # A curved posterior may just be slow to cross. Thinning keeps the fit's shape.
            settings["thin"] = _THINNING
        abandoned.append(record)
    settings["abandoned"] = abandoned
    groups["sample_stats"].attrs |= {
        "target_accept": settings["target_accept"],
        "abandoned_runs": json.dumps(abandoned),
    }
    return groups, problems


def _problems(
    model: Regression, groups: Mapping[str, Any], settings: Mapping[str, Any]
) -> list[Warning]:
    found = {
        name: groups["posterior"][stored_name(name)].to_numpy() for name in model.reported_names
    }
    statistics = groups["sample_stats"]
    problems = sampling_problems(found, statistics, settings["target_accept"])
    return problems + unshared_modes(statistics)
