# %% [markdown]
# # Bearings, fibres and nerve pulses: the Weibull-X laws
#
# Barros et al. (2017) propose the new Weibull-X family (NWX), and find that its four-parameter
# Weibull-log-logistic law (WLL) beats its sub-models and its rivals on four data sets. These are
# attributed to Lieblein and Zelen (bearings, 1956), Nichols and Padgett (carbon fibres, 2006),
# Smith and Naylor (glass fibres, 1987) and Cox and Lewis (nerve pulses, 1966). As in the paper, we
# count one bearing twice and take the rounded pulses as exact. Intervals are 95%.

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
import pymc as pm
from _effort import SAMPLING, SCORING, SEEDED, claim, pick
from _show import intervals, num, panels, say, span, table, warned

import pymc_bs as bs

BGE = "beta-generalized-exponential"
# Tables 5 and 9 of Barros et al., whose "exponentiated log-logistic" is Burr XII.
PUBLISHED_AIC = {
    "bearings": {"wll": 254.576, "burr": 305.472, "loglogistic": 312.937},
    "carbon": {"wll": 291.026, "frechet": 350.292, "beta-frechet": 314.820, BGE: 295.853},
    "glass": {"wll": 40.335, "frechet": 97.714, "beta-frechet": 71.131, BGE: 58.733},
    "nerve": {"wll": -839.989, "burr": -824.117, "loglogistic": -787.232},
}
PUBLISHED_WLL = {
    "bearings": (2.262, 1.385, 0.208, 4.006),
    "carbon": (2.758, 1.226, 1.380, 3.172),
    "glass": (2.296, 2.064, 2.516, 3.304),
    "nerve": (0.412, 0.707, 2.046, 1.925),
}
UNITS = {
    "bearings": "million revolutions",
    "carbon": "GPa",
    "glass": "strength",
    "nerve": "seconds",
}
PLAIN = ["weibull", "gamma", "lognormal", "bs"]
RIVALS = pick(["frechet", "beta-frechet", BGE], ["frechet"])
FITTED = {
    name: ["wll", "nwx", "burr", "loglogistic", *(RIVALS if BGE in aics else []), *PLAIN]
    for name, aics in PUBLISHED_AIC.items()
}
FITTED["nerve"] = pick(FITTED["nerve"], ["wll", "loglogistic", "gamma"])
FAMILIES = pick(["wll", "nwx", "loglogistic", "weibull", "gamma", "bs"], ["wll", "weibull"])
SAMPLED = dict.fromkeys(PUBLISHED_AIC, FAMILIES)
STARTS = pick(None, 4)
RESAMPLES = pick(500, 40)

# %%
lives = {
    "bearings": [*bs.datasets.load("ball_bearings").million_revolutions, 51.84],
    "carbon": bs.datasets.load("carbon_fibres").strength_gpa,
    "glass": bs.datasets.load("glass_fibres").strength,
    "nerve": bs.datasets.load("nerve_pulses").seconds,
}


def model(name: str, family: str) -> bs.LifetimeModel:
    """Give one family's model of one data set."""
    return bs.LifetimeModel("value ~ 1", pd.DataFrame({"value": lives[name]}), family=family)


mles = {
    name: {family: bs.fit_ml(model(name, family), starts=STARTS) for family in families}
    for name, families in FITTED.items()
}

# %% [markdown]
# The table gives our AIC, then the published one in brackets. Lower is better. A word marks a fit
# with no single clear maximum, whose AIC is the best that the search found.

# %% tags=["remove-input"]
aic = {name: pd.Series({key: x.aic for key, x in found.items()}) for name, found in mles.items()}
rows = {family: {} for family in FITTED["carbon"]}
for name, found in mles.items():
    for family, mle in found.items():
        cell = f"**{mle.aic:.1f}**" if family == aic[name].idxmin() else f"{mle.aic:.1f}"
        if family in PUBLISHED_AIC[name]:
            cell += f" [{PUBLISHED_AIC[name][family]:.1f}]"
        rows[family][name] = f"{cell} {warned(mle)}".strip()
table({family: {name: row.get(name, "") for name in mles} for family, row in rows.items()})

for name, values in PUBLISHED_WLL.items():
    log_density = pm.logp(bs.WeibullLogLogistic.dist(*values), np.asarray(lives[name]))
    there = 8 - 2 * log_density.sum().eval(mode="FAST_COMPILE")
    claim(abs(there - PUBLISHED_AIC[name]["wll"]) < 0.01, "the published AIC reproduces")
    claim(aic[name]["wll"] < there - 0.5, "the published estimates are not maxima")
    claim((aic[name].idxmin() == "wll") == (name == "nerve"), "WLL is best on the pulses alone")
    claim("ridge" in warned(mles[name]["wll"]), "every WLL fit is on a ridge")
ratio = {
    name: 2 * (mles[name]["wll"].loglik - mles[name]["loglogistic"].loglik)
    for name in ("bearings", "nerve")
}
say(f"""
    At the published WLL estimates we get the published AIC to within 0.01, so the law and the data
    are the same. But none of those estimates is a maximum, and our better ones all lie on ridges.

    **Bearings: overturned.** The paper rejects the log-logistic with a likelihood-ratio statistic
    of 62.7. At our best fits it is {ratio["bearings"]:.1f}, and the log-logistic has the better
    AIC.

    **Fibres: overturned.** WLL does beat Fréchet. But at their best the two beta laws are about as
    good as WLL, and plain Weibull, which the paper did not try, is better than all four. On glass
    the full NWX law is best, by {aic["glass"]["weibull"] - aic["glass"]["nwx"]:.1f} over Weibull.

    **Nerve pulses: survives.** The paper's statistic against the log-logistic is 56.5 and ours is
    {ratio["nerve"]:.1f}. WLL also beats gamma, the best two-parameter law here, by
    {aic["nerve"]["gamma"] - aic["nerve"]["wll"]:.1f} in AIC.
""")
claim(aic["bearings"]["loglogistic"] < aic["bearings"]["wll"], "the log-logistic suits bearings")
for name in ("carbon", "glass"):
    wll, beta_laws = aic[name]["wll"], aic[name].reindex(["beta-frechet", BGE])
    claim(wll < aic[name]["frechet"] and (abs(beta_laws - wll) < 2).all(), "the beta laws tie")
    claim(aic[name]["weibull"] < min(wll, beta_laws.min()), "Weibull beats all four")
claim(aic["nerve"].reindex(["loglogistic", *PLAIN]).idxmin() == "gamma", "gamma is the best of two")
claim(aic["glass"].idxmin() == "nwx", "NWX is best on glass")
claim(aic["nerve"]["wll"] < aic["nerve"].reindex(["loglogistic", "burr"]).min() - 10, "WLL holds")

# %% [markdown]
# ## Posteriors
#
# A posterior averages along a ridge, and so needs no maximum. Each cell is the cross-validated elpd
# less that of the best law, with its standard error. A star marks a law that is clearly worse.

# %%
fits = {
    name: {family: bs.sample(model(name, family), **SAMPLING) for family in families}
    for name, families in SAMPLED.items()
}
rankings = {name: bs.compare(found, **SCORING) for name, found in fits.items()}

# %% tags=["remove-input"]
rows = {family: {} for family in FAMILIES}
for name, ranking in rankings.items():
    for family, row in ranking.iterrows():
        cell = "**best**" if "best" in row.verdict else f"{row.elpd_diff:.1f} ({row.dse:.1f})"
        star = r" \*" if row.verdict == "worse" else ""
        rows[family][name] = f"{cell}{star} {warned(fits[name][family])}".strip()
table(rows)
say("""
    On every data set, the pulses included, a two-parameter law is best or cannot be told from the
    best. BS is a poor law for fibre strength, where it comes last.
""")
nwx_fits = [by_family["nwx"] for by_family in fits.values() if "nwx" in by_family]
claim(not any(fit.problems for fit in nwx_fits), "NWX samples")
for ranking in rankings.values():
    claim((ranking.verdict.drop(["wll", "nwx"], errors="ignore") != "worse").any(), "two suffice")
for name in ("carbon", "glass"):
    claim(rankings[name].index[-1] == "bs", "BS is poor for fibres")

# %% tags=["remove-input"]
axes = panels("The WLL posterior density over each data set", 2, 2)
for ax, name in zip(axes.flat, SAMPLED, strict=True):
    bs.plots.density(fits[name]["wll"], log=False, ax=ax).set(title=name, xlabel=UNITS[name])

# %% [markdown]
# ## Bootstrap, corrected bootstrap and posterior
#
# The paper estimates by the bootstrap, and finds every WLL parameter significant. Here are the
# carbon fibres by each method, under WLL and under Weibull. B10 is the strength at which 10% break.

# %%
boots = {
    family: bs.bootstrap(mles["carbon"][family], RESAMPLES, **SEEDED)
    for family in ("wll", "weibull")
}

# %% tags=["remove-input"]
posterior = fits["carbon"]["wll"].summary()[["estimate", "lower", "upper"]]
estimates, replicates = mles["carbon"]["wll"].summary().estimate, boots["wll"].replicates.copy()
# The summary holds the log of the scale alpha, as its intercept.
posterior.loc["Intercept"] = np.exp(posterior.loc["Intercept"])
estimates["Intercept"] = np.exp(estimates["Intercept"])
replicates["Intercept"] = np.exp(replicates["Intercept"].clip(upper=700))
errors = dict(zip(posterior.index, (0.188, 0.087, 0.086, 0.159), strict=True))
rows, widths = {}, []
for (key, error), value in zip(errors.items(), PUBLISHED_WLL["carbon"], strict=True):
    quartiles = replicates[key].quantile([0.25, 0.75], interpolation="nearest")
    rows["alpha" if key == "Intercept" else key] = {
        "Barros et al. (se)": f"{value:.3f} ({error})",
        "Our best likelihood": estimates[key],
        "Middle half of the bootstrap refits": " to ".join(map(num, quartiles)),
        "Posterior": span(posterior.loc[key]),
    }
    widths.append((posterior.upper[key] - posterior.lower[key]) / (2 * 1.96 * error))
table(rows, "WLL")

b10 = {}
for family, boot in boots.items():
    b10[family] = {
        "Maximum likelihood, calibrated": mles["carbon"][family].quantile(
            0.1, interval="calibrated"
        ),
        "Bootstrap": boot.quantile(0.1),
        "Corrected bootstrap, BCa": boot.bias_corrected().quantile(0.1, interval="bca"),
        "Posterior": fits["carbon"][family].quantile(0.1),
    }
table(
    {family: {method: span(life) for method, life in row.items()} for family, row in b10.items()},
    "B10, GPa",
)
say(f"""
    The data do not determine WLL's parameters. Of {boots["wll"].n} refits,
    {boots["wll"].n_boundary} end on a ridge or a boundary. Even with priors the intervals are
    {min(widths):.0f} to {max(widths):.0f} times as wide as the published errors imply. The
    strengths are well determined all the same: all four methods give an interval for B10, and
    nearly the same one under WLL as under Weibull.
""")
claim(min(widths) > 5, "WLL is not determined")
claim(all(1 < x.lower[0] < x.upper[0] < 1.7 for x in b10["wll"].values()), "B10 is determined")
wll_b10 = b10["wll"]["Posterior"].estimate[0]
claim(all(np.isclose(x.estimate[0], wll_b10, 0.05) for x in b10["weibull"].values()), "B10 agrees")

# %% tags=["remove-input"]
left, right = panels("The ridge in the WLL posterior, and the B10 strength under each law", 2)
draws = fits["carbon"]["wll"].idata.posterior
left.loglog(*(draws[key].to_numpy().ravel() for key in ("beta", "theta")), ".", ms=2, alpha=0.3)
left.plot(*PUBLISHED_WLL["carbon"][1::2], "kX", ms=9, label="Barros et al.")
left.plot(estimates["beta"], estimates["theta"], "ko", label="our best likelihood")
left.set(xlabel="beta", ylabel="theta", title="Carbon fibres: WLL posterior draws")
left.legend(frameon=False)
intervals(right, {key: fit.quantile(0.1) for key, fit in fits["carbon"].items()}, "B10, GPa")
