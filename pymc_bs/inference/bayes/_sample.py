"""Sample the posterior of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs._compat import groups_of
from pymc_bs._text import FIXED
from pymc_bs.errors import FewFailuresWarning, ModelError
from pymc_bs.inference._fit import announced
from pymc_bs.inference.bayes._convergence import sampling_problems
from pymc_bs.inference.bayes._fit import BayesFit
from pymc_bs.inference.bayes._idata import posterior_dataset, reported_names
from pymc_bs.model import LifetimeModel, Regression, regression_of, stored_name, variable_names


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

    Parameters
    ----------
    model : LifetimeModel
        The model.
    draws : int, default 1000
        The draws to keep from each chain.
    tune : int, optional
        The warm-up draws of each chain: 400, or 1000 for a model with group terms or a weakly
        identified family.
    chains : int, default 4
        The number of chains.
    cores : int, optional
        How many chains run at once. The draws do not depend on it.
    target_accept : float, optional
        The acceptance rate to tune for: 0.8, or 0.95 where ``tune`` is 1000.
    random_seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    progressbar : bool, default True
        Whether to show progress on a terminal or in a notebook.
    **pm_sample_arguments
        Any other argument of ``pymc.sample``, such as ``nuts_sampler="pymc"``. With one, the work
        goes to ``pymc.sample``, which compiles the model at every call. Without, nutpie runs on a
        compilation that all models of the same structure share.

    Returns
    -------
    BayesFit
        The posterior.

    Warns
    -----
    ConvergenceWarning
        If there are divergences, a high R-hat or few effective draws.
    """
    if not isinstance(model, LifetimeModel):
        raise TypeError("bs.sample takes a LifetimeModel. For a PyMC model, use pymc.sample.")
    regression = regression_of(model, "bs.sample")
    if regression.was_extended:
        raise ModelError(
            "This is a saved or copied model, and lacks what was added to its pymc_model. Build it "
            "again, with the additions."
        )
    hard = bool(regression.terms) or regression.family.spread.solved
    settings = {
        "draws": draws,
        "tune": (1000 if hard else 400) if tune is None else tune,
        "chains": chains,
        "target_accept": (0.95 if hard else 0.8) if target_accept is None else target_accept,
    }
    for name, least in (("draws", 4), ("tune", 1), ("chains", 1)):
        settings[name] = whole_number(settings[name], name, least)
    if not 0 < settings["target_accept"] < 1:
        raise ValueError(f"target_accept must lie between 0 and 1, not {target_accept!r}.")
    settings["random_seed"] = resolve_seed(random_seed)

    others = {"nuts_sampler": "nutpie"} | pm_sample_arguments
    if others == {"nuts_sampler": "nutpie"} and not regression.extended:
        groups = draw_posterior(regression, settings, cores, bool(progressbar))
    else:
        groups = _with_pymc(
            regression, settings, others | {"cores": cores, "progressbar": progressbar}
        )
    posterior = groups["posterior"]
    found = {name: posterior[stored_name(name)].to_numpy() for name in reported_names(regression)}
    problems = regression.cautions + _lack_of_scatter(regression)
    problems += sampling_problems(found, groups["sample_stats"])
    return announced(BayesFit(model, problems, groups, settings))


def _lack_of_scatter(model: Regression) -> list[Warning]:
    exact = model.counts["failures"] and not model.upper
    if not exact or model.scales.residual_sd > 1e-9 or model.family.spread.shape in model.fixed:
        return []
    return [
        FewFailuresWarning(
            "The lives are identical, or the formula fits each exactly, so the data show no "
            "scatter and the prior decides it. Give rounded lives as intervals with upper=, or "
            f"hold the shape with {FIXED}."
        )
    ]


def draw_posterior(
    model: Regression,
    settings: Mapping[str, Any],
    cores: int | None = 1,
    progressbar: bool = False,
) -> dict[str, Any]:
    """Give the ``posterior`` and ``sample_stats`` groups, with no checks of convergence."""
    # Only sampling waits for the import of nutpie.
    from pymc_bs.inference.bayes._nuts import target_of

    plan, options = model.plan, dict(settings)
    rng = np.random.default_rng(options.pop("random_seed"))
    options.setdefault("low_rank", plan.has_correlated_coordinates)
    states, free, statistics = target_of(plan).sample(
        plan, rng, cores, progress_bar=progressbar, **options
    )
    names = variable_names(plan)
    posterior = posterior_dataset(
        model, plan.report(states), {names[k]: v for k, v in free.items()}
    )
    kept = [
        name
        for name, values in statistics.items()
        if values.ndim == 2 and values.dtype.kind in "biuf"
    ]
    return {"posterior": posterior, "sample_stats": statistics[kept].drop_attrs()}


def _with_pymc(
    model: Regression, settings: Mapping[str, Any], others: dict[str, Any]
) -> dict[str, Any]:
    for name in {"model", "var_names", "return_inferencedata"} & others.keys():
        raise TypeError(
            f"bs.sample sets {name} itself. Call pymc.sample on model.pymc_model instead."
        )
    arguments = {"compute_convergence_checks": False, **settings, **others}
    if "step" in others:
        del arguments["target_accept"], arguments["nuts_sampler"]
    elif "target_accept" in others.get("nuts", {}):
        del arguments["target_accept"]
    groups = groups_of(pm.sample(model=model.pymc_model, **arguments))
    posterior = groups["posterior"]
    # nutpie on PyMC 5 leaves the transformed variables in.
    groups["posterior"] = posterior[
        [name for name in model.pymc_model.named_vars if name in posterior]
    ]
    if groups["posterior"].sizes["draw"] < settings["draws"]:
        raise KeyboardInterrupt
    return {
        k: v for k, v in groups.items() if k not in ("observed_data", "constant_data") and len(v)
    }
