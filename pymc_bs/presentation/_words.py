"""A fit's method and settings, for the page and the terminal alike."""

from typing import Any, cast

from pymc_bs._text import counted
from pymc_bs.inference import BootstrapFit, Fit, MLFit, Posterior, Replicates, estimate_of
from pymc_bs.model import LifeModel, PyMCModel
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
    unit = units_of(model.selection.source).get(model.response)
    if model.upper:
        return unit or f"the unit of {model.response}"
    # A heading leaves out a unit that the column's name already tells.
    if unit and model.heading(model.response) != model.response:
        return unit
    return model.response


def settings_of(fit: Fit) -> dict[str, Any]:
    """Give the settings that repeat a fit, under the names of the command's options."""
    inner = estimate_of(fit)
    if isinstance(inner, Posterior) and isinstance(fit.model, PyMCModel):
        # The user sampled it, and the other settings are only those of our refits.
        return {name: inner.settings[name] for name in ("draws", "chains")}
    if isinstance(inner, Posterior):
        settings = {
            name: inner.settings[name] for name in ("draws", "tune", "chains", "target_accept")
        }
        settings |= {name: True for name in ("tempered", "importance") if name in inner.settings}
        if inner.settings.get("abandoned"):
            settings["thin"] = inner.settings.get("thin", 1)
            settings["abandoned"] = inner.settings["abandoned"]
    elif isinstance(inner, Replicates):
        settings = {
            "replicates": inner.n,
            "resample": inner.kind,
            "strata": inner.settings["strata"],
        }
    else:
        return {}
    return settings | {"seed": inner.settings["random_seed"]}


def method_of(fit: Fit) -> str:
    """Say how a fit was made."""
    settings = settings_of(fit)
    if fit.method == "bayes":
        chains = counted(settings["chains"], "chain")
        text = f"Bayesian, {chains} of {settings['draws']} draws"
        if "importance" in settings:
            draws = settings["chains"] * settings["draws"]
            text = f"Bayesian, {draws} draws by importance sampling"
        text += f", seed {settings['seed']}" if "seed" in settings else ", sampled by you"
        if "abandoned" in settings:
            text += "; repeated with smaller steps or thinning, since the first run had problems"
        return text
    if isinstance(fit, BootstrapFit):
        kind = fit.kind
        if settings["strata"]:
            kind += f", within {', '.join(settings['strata'])}"
        corrected = ", bias-corrected" if getattr(estimate_of(fit), "corrects", False) else ""
        return f"bootstrap{corrected}, {fit.n} replicates ({kind}), seed {settings['seed']}"
    mle = cast(MLFit, fit)
    return f"maximum likelihood, log-likelihood {figure(mle.loglik, 6)}, AIC {figure(mle.aic, 6)}"


def bound_name(fit: Fit, interval: str | None, noun: str) -> str:
    """Name a fit's kind of "interval" or "bound"."""
    if fit.method == "bayes":
        return f"credible {noun}"
    if estimate_of(fit).absent:
        return f"confidence {noun}"
    return f"confidence {noun} ({_INTERVALS[estimate_of(fit).interval_kind(interval)]})"
