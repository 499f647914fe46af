# %% [markdown]
# # Laminate panel and superalloy: the fatigue limit, and design curves
#
# Two stress-life tests with run-outs: 125 laminate panels, attributed to Shimokawa and Hamaguchi
# (1987), and 26 superalloy specimens, attributed to Nelson (1984). Pascual and Meeker (1999) fit
# the laminate with their random fatigue limit, by maximum likelihood. Lives are in kilocycles, and
# intervals are 95%.

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from _effort import REPLICATES, SAMPLING, SCORING, SEEDED, claim, pick
from _show import panels, say, span, standings, table, warned

import pymc_bs as bs

CURVES = ["basquin", "stromeyer", "fatigue-limit", "random-limit", "woehler"]
SUPERALLOY = ["bs basquin", "bs stromeyer", "weibull basquin", "weibull stromeyer"]
SUPERALLOY += pick(["bs fatigue-limit", "weibull fatigue-limit"], [])

# %% [markdown]
# ## Laminate: the random fatigue limit
#
# Each panel has its own lognormal limit. Given that limit, its log life is normal about
# `Intercept` - `k` log(stress - limit).

# %%
laminate, superalloy = bs.datasets.load("laminate_panel"), bs.datasets.load("superalloy")


def model(name: str, data: pd.DataFrame = laminate, stress: str = "stress_mpa") -> bs.LifetimeModel:
    """Give the model with a name such as "bs stromeyer"."""
    family, curve = name.split()
    return bs.LifetimeModel(
        "kilocycles ~ 1", data, event="failed", family=family, stress=stress, curve=curve
    )


mle = bs.fit_ml(model("lognormal random-limit"))
boot = bs.bootstrap(mle, REPLICATES // 4, strata="stress_mpa", **SEEDED)
fit = bs.sample(mle.model, **SAMPLING)

# %% tags=["remove-input"]
published = {
    "Intercept": 30.272,
    "k": 5.1,
    "limit": np.exp(5.366),
    "limit_scatter": 0.031,
    "sigma": 0.289,
}
methods = {"Maximum likelihood, Wald": mle, "Bootstrap": boot, "Posterior": fit}
summaries = {key: one.summary() for key, one in methods.items()}
table(
    {
        name: {"Published": f"{value:.3g}"}
        | {key: span(summary.loc[name]) for key, summary in summaries.items()}
        for name, value in published.items()
    },
    "Parameter",
)
ours = summaries["Maximum likelihood, Wald"].estimate[list(published)]
claim(np.allclose(ours, list(published.values()), 3e-4, 5e-4), "the published estimates reproduce")
of_log_life = mle.loglik + np.log(laminate.query("failed == 1").kilocycles).sum()
claim(abs(of_log_life + 86.221) < 1e-3, "the published log-likelihood reproduces")
say(f"""
    On the scale of log life the log-likelihood is {of_log_life:.3f}, as published. The limit is far
    below the lowest test, at {laminate.stress_mpa.min()} MPa, so it rests on the bend of the curve.
    The data hardly say how much of the scatter is the limit's and how much is `sigma`: a `sigma` of
    0 fits almost as well, which the Wald interval hides.
""")
claim(
    summaries["Bootstrap"].lower["sigma"] < summaries["Maximum likelihood, Wald"].lower["sigma"],
    "Wald hides a small sigma",
)

# %% [markdown]
# The lives within the tested range are much better known than the parameters. These are the lives
# by which 5% have failed.

# %%
lives = {key: one.quantile(0.05).set_index("stress_mpa") for key, one in methods.items()}

# %% tags=["remove-input"]
published = {270: 6136, 280: 2963, 300: 884, 340: 144, 380: 38}
table(
    {
        stress: {"Published": f"{life:,}"}
        | {key: span(predicted.loc[stress]) for key, predicted in lives.items()}
        for stress, life in published.items()
    },
    "Stress, MPa",
)
classical, posterior = lives["Maximum likelihood, Wald"].estimate, lives["Posterior"].estimate
claim(np.allclose(classical, list(published.values()), 2e-4, 0.6), "the published lives reproduce")
gap = (posterior / classical - 1).abs().max()
say(f"The posterior medians are within {gap:.0%} of the estimates.")

# %% [markdown]
# ## Laminate: other curves
#
# The design life here is the 95% lower bound on B10, the life by which 10% have failed, by maximum
# likelihood. The design stress is the same bound on the stress at which 10% fail by 1,000
# kilocycles.

# %%
rankings = {
    family: bs.rank_curves(model(f"{family} basquin"), CURVES, method="ml", progressbar=False)
    for family in ("bs", "lognormal")
}
ranking, AT = rankings["bs"], {"stress_mpa": [270, 300, 380]}
design = {name: one.quantile(0.1, AT, bound="lower").lower for name, one in ranking.fits.items()}

# %% tags=["remove-input"]
rows = {}
for name, verdict in ranking.table.verdict.items():
    of_curve = ranking.fits[name]
    rows[name] = {
        f"Log-likelihood, {key}": f"{ranked.fits[name].loglik:.2f}"
        for key, ranked in rankings.items()
    }
    rows[name]["Verdict"] = verdict + (f" ({warned(of_curve)})" if of_curve.problems else "")
    rows[name] |= {
        f"Design life, {at} MPa": design[name][k] for k, at in enumerate(AT["stress_mpa"])
    }
    rows[name]["Design stress, MPa"] = of_curve.stress_at_life(1000, 0.1, bound="lower").lower[0]
table(rows, "Curve")
logliks = pd.DataFrame({key: ranked.table.loglik for key, ranked in rankings.items()})
by_family, by_curve = (logliks.bs - logliks.lognormal).abs().max(), np.ptp(logliks.bs)
change = design["basquin"] / design["random-limit"] - 1
say(f"""
    {ranking.conclusion}

    The choice between BS and lognormal moves the log-likelihood by {by_family:.1f} at most, and the
    choice of curve by {by_curve:.0f}. Against the random limit, the straight line's design life is
    {change[1]:.0%} too long at 300 MPa, and {-change[2]:.0%} too short at 380 MPa.
""")
claim(by_curve > 10 * by_family, "the curve matters more than the family")
claim(change[1] > 0 > change[2], "the line errs both ways")

# %% tags=["remove-input"]
axes = panels(
    "Laminate life curves from the line, and from the random limit", 2, sharex=True, sharey=True
)
bs.plots.sn_curve(ranking.fits["basquin"], ax=axes[0]).set_title("basquin, maximum likelihood")
bs.plots.sn_curve(fit, ax=axes[1]).set_title("random-limit, posterior")
axes[0].get_legend().remove()

# %% [markdown]
# Below the tested stresses the curves part, and nothing in the data can choose between them.

# %%
strengths = fit.stress_at_life([20_000, np.inf], 0.1)

# %% tags=["remove-input"]
say(f"""
    The posterior's 10% strength is {span(strengths[:1])} MPa at 20,000 kilocycles, about the
    longest test, and {span(strengths[1:])} MPa at an infinite life. No panel was tested there, so
    that limit is a constant of the curve, and no stress to design to.
""")
claim(strengths.upper[1] < laminate.stress_mpa.min(), "the limit is below the tests")

# %% [markdown]
# ## Superalloy
#
# With few specimens, the family and the method matter too.

# %%
models = {name: model(name, superalloy, "pseudo_stress_ksi") for name in SUPERALLOY}
mles = {name: bs.fit_ml(one) for name, one in models.items()}
fits = {name: bs.sample(one, **SAMPLING) for name, one in models.items()}
ranking = bs.compare(fits, **SCORING)
influence = bs.influence(fits["bs basquin"], **SCORING)

# %% tags=["remove-input"]
AT = {"pseudo_stress_ksi": 85}
wald, bayes = (
    {name: fit.quantile(0.1, AT, bound="lower").lower[0] for name, fit in found.items()}
    for found in (mles, fits)
)
rows = standings(ranking)
for name, row in rows.items():
    row["AIC"] = f"{mles[name].aic:.1f}"
    row |= {"Design life at 85 ksi: Wald": wald[name], "Posterior": bayes[name]}
table(rows, "Model")
early = superalloy.loc[influence.kl.idxmax()]
excess = [wald[name] / bayes[name] - 1 for name in fits]
say(f"""
    {ranking.attrs["conclusion"]} One specimen failed at {early.kilocycles:.1f} kilocycles and
    {early.pseudo_stress_ksi} ksi, far earlier than its neighbours, and it has the most influence on
    the BS line. Weibull's long lower tail allows for it.

    With {superalloy.failed.sum()} failures the Wald bound is the longer in every model, by
    {min(excess):.0%} to {max(excess):.0%}. The study of [small samples](small_samples.md) finds
    that Wald bounds from few failures are too long.
""")
claim(ranking.index[0].startswith("weibull"), "Weibull wins")
neighbours = superalloy[(superalloy.pseudo_stress_ksi - early.pseudo_stress_ksi).abs() < 5]
claim(neighbours.kilocycles.nsmallest(2).iloc[1] > 3 * early.kilocycles, "one failed early")
claim(min(excess) > 0, "the Wald bound is always the longer")

# %% tags=["remove-input"]
axes = panels(
    "Superalloy life curves from the BS line, and from the best model", 2, sharex=True, sharey=True
)
for ax, name in zip(axes, ("bs basquin", ranking.index[0]), strict=True):
    bs.plots.sn_curve(fits[name], ax=ax).set_title(name)
axes[0].get_legend().remove()
