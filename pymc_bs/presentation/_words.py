"""A fit's method and settings, for the page and the terminal alike."""

from typing import Any

from pymc_bs._text import counted
from pymc_bs.inference import Fit, Posterior, Replicates, estimate_of
from pymc_bs.model import LifeModel
from pymc_bs.presentation._numbers import figure
from pymc_bs.tables import units_of

_INTERVALS = {
    "wald": "Wald",
    "profile": "profile",
    "percentile": "percentile",
    "bca": "BCa",
    "calibrated": "calibrated",
}


def unit_of(model: LifeModel) -> str:
    """Name the unit of the life, or else its column."""
    if unit := units_of(model.selection.source).get(model.response):
        return (
            model.response
            if model.heading(model.response) == model.response and not model.upper
            else unit
        )
    return f"the unit of {model.response}" if model.upper else model.response


def settings_of(fit: Fit) -> dict[str, Any]:
    """Give the settings that repeat a fit, under the names of the command's options."""
    inner = estimate_of(fit)
    if isinstance(inner, Posterior):
        own = {name: inner.settings[name] for name in ("draws", "tune", "chains", "target_accept")}
        own |= {"tempered": True} if "tempered" in inner.settings else {}
        if inner.settings.get("abandoned"):
            own |= {"thin": inner.settings.get("thin", 1), "abandoned": inner.settings["abandoned"]}
    elif isinstance(inner, Replicates):
        own = {"replicates": inner.n, "resample": inner.kind, "strata": inner.settings["strata"]}
    else:
        return {}
    return own | {"seed": inner.settings["random_seed"]}


def method_of(fit: Any) -> str:
    """Say how a fit was made."""
    own = settings_of(fit)
    if fit.method == "bayes":
        chains = counted(own["chains"], "chain")
        again = "; repeated with smaller steps or thinning, since the first run had problems"
        return f"Bayesian, {chains} of {own['draws']} draws, seed {own['seed']}" + again * (
            "abandoned" in own
        )
    if fit.method == "bootstrap":
        kind = f"{fit.kind}, within {', '.join(own['strata'])}" if own["strata"] else fit.kind
        corrected = ", bias-corrected" if getattr(estimate_of(fit), "corrects", False) else ""
        return f"bootstrap{corrected}, {fit.n} replicates ({kind}), seed {own['seed']}"
    return f"maximum likelihood, log-likelihood {figure(fit.loglik, 6)}, AIC {figure(fit.aic, 6)}"


def bound_name(fit: Fit, interval: str | None, noun: str) -> str:
    """Name a fit's kind of "interval" or "bound"."""
    if fit.method == "bayes":
        return f"credible {noun}"
    if estimate_of(fit).absent:
        return f"confidence {noun}"
    return f"confidence {noun} ({_INTERVALS[estimate_of(fit).interval_kind(interval)]})"
