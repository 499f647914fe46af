# %% [markdown]
# # Kevlar vessels: the life of a new spool
#
# The hours to rupture of 108 pressure vessels at four stresses are attributed to Gerstle and Kunz
# (1983). The fibre came from eight spools, and 11 vessels outlasted the test. The next vessel will
# be wound from a spool that nobody has tested. The fit is checked against
# a second model written in plain PyMC. Intervals are 95%.

# %% tags=["remove-input"]
import numpy as np
import pymc as pm
from _effort import REPLICATES, SAMPLING, SCORING, SEEDED, claim, pick
from _show import intervals, num, panels, say, span, standings, table

import pymc_bs as bs

FAMILIES = pick(["bs", "weibull"], ["bs"])

# %%
vessels = bs.datasets.load("kevlar_vessels")


def model(terms: str, family: str = "bs") -> bs.LifetimeModel:
    """Give the model with these terms beside the stress."""
    return bs.LifetimeModel(
        f"hours ~ log(stress_mpa){terms}", vessels, event="failed", family=family
    )


pooled = {name: bs.sample(model("", name), **SAMPLING) for name in FAMILIES}
grouped = {name: bs.sample(model(" + (1 | spool)", name), **SAMPLING) for name in FAMILIES}
mle = bs.fit_ml(model(""))
boot = bs.bootstrap(mle, REPLICATES, **SEEDED)
marginal = bs.fit_ml(model(" + (1 | spool)"))
by_spools = bs.bootstrap(marginal, REPLICATES, "parametric", **SEEDED)

# %% tags=["remove-input"]
summaries = {
    "Pooled, maximum likelihood": mle.summary(),
    "Pooled, bootstrap": boot.summary(),
    "Pooled, posterior": pooled["bs"].summary(),
    "Hierarchical, maximum likelihood": marginal.summary(interval="profile"),
    "Hierarchical, parametric bootstrap": by_spools.summary(),
    "Hierarchical, posterior": grouped["bs"].summary(),
}
COLUMNS = {"Slope": "log(stress_mpa)", "alpha": "alpha", "sd between spools": "sd(1|spool)"}
table(
    {
        name: {label: span(found.loc[key]) for label, key in COLUMNS.items() if key in found.index}
        for name, found in summaries.items()
    },
    "BS model",
)
effects = grouped["bs"].group_effects().droplevel("effect").estimate
alphas = [fits["bs"].summary().estimate["alpha"] for fits in (pooled, grouped)]
say(f"""
    Spool {effects.idxmax()} lasts about {np.exp(np.ptp(effects)):.0f} times as long as spool
    {effects.idxmin()}. Pooling counts that as scatter between vessels, and raises alpha from
    {alphas[1]:.2f} to {alphas[0]:.2f}. The pooled bootstrap is no remedy, since it too treats the
    vessels as independent. From only eight spools, maximum likelihood puts their sd lower than the
    posterior does.
""")
claim(alphas[0] > 1.5 * alphas[1], "pooling raises alpha")
sds = [fit.summary().estimate["sd(1|spool)"] for fit in (marginal, grouped["bs"])]
claim(sds[0] < sds[1], "maximum likelihood has the lower sd")

# %% tags=["remove-input"]
bs.plots.group_effects(grouped["bs"], ax=panels("The effect of each spool on log life"))

# %% [markdown]
# ## What to design to
#
# B1 is the life by which 1% have failed, here at the lowest stress of 23.4 MPa. A hierarchical
# model gives it for one new spool, and its interval includes how good that spool may be. The last
# column is the life that one vessel from an unknown spool reaches with 99% probability.

# %%
AT = {"stress_mpa": 23.4}
fits = {f"{name}, pooled": (pooled[name], {}) for name in FAMILIES}
fits |= {f"{name}, hierarchical": (grouped[name], {"group": "new"}) for name in FAMILIES}
b1 = {name: fit.quantile(0.01, AT, **group) for name, (fit, group) in fits.items()}
one = {name: fit.predictive_quantile(0.01, AT, **group) for name, (fit, group) in fits.items()}
fleet = grouped["bs"].quantile(0.1, group="population")
by_vessel = bs.compare({name: fit for name, (fit, _) in fits.items()}, **SCORING)
by_spool = bs.compare({"pooled": pooled["bs"], "grouped": grouped["bs"]}, by="spool", **SCORING)

# %% tags=["remove-input"]
rows = standings(by_vessel)
reached = {name: life.estimate[0] for name, life in one.items()}
for name, row in rows.items():
    row |= {"B1, hours": span(b1[name]), "One vessel, hours": reached[name]}
table(rows, "Model")
say(f"""
    The hierarchical models predict a left-out vessel far better. That test is easy for them, as
    they have seen its spool. But with a whole spool left out, pooled BS still trails hierarchical
    BS by {-by_spool.elpd_diff["pooled"]:.0f} in elpd (standard error {by_spool.dse["pooled"]:.0f}).

    Pooled BS promises {reached["bs, pooled"] / reached["bs, hierarchical"]:.0f} times the life that
    the hierarchical model allows a vessel from a new spool, which is the unsafe side.
""")
early = [
    (vessels.hours < vessels.stress_mpa.map(b10.set_index("stress_mpa").estimate)).mean()
    for b10 in (grouped["bs"].quantile(0.1, group="new"), fleet)
]
say(f"""
    The estimate for a new spool is that of a middling one: {early[0]:.0%} of these vessels failed
    before its B10 life. With `group="population"` the B10 is over all spools together, and
    {early[1]:.0%} failed before that.
""")
claim(early[1] < 0.15 < early[0], "only the population's B10 is that of all vessels")
claim(by_spool.verdict["pooled"] == "worse", "pooling predicts a new spool worse")
claim(reached["bs, pooled"] > 3 * reached["bs, hierarchical"], "pooled BS is unsafe")
if "weibull" in FAMILIES:
    shapes = [fits["weibull"].summary().loc["alpha"] for fits in (pooled, grouped)]
    typical = [grouped[name].quantile(0.01, AT, group="typical").estimate[0] for name in FAMILIES]
    say(f"""
        Pooled Weibull errs the other way. Its shape of {span(shapes[0], 2)} suggests a falling
        hazard, but within a spool the shape is {span(shapes[1], 2)}. With spools in the model the
        data cannot tell BS from Weibull, although their B1 lives for a typical spool are
        {num(typical[0])} and {num(typical[1])} hours. So compute a design life under both.
    """)
    claim(reached["weibull, pooled"] < reached["weibull, hierarchical"], "pooled Weibull is short")
    claim(shapes[0].upper < 1 < shapes[1].estimate, "pooling reverses the hazard")
    claim(
        all(("pooled" in name) == (row.verdict == "worse") for name, row in by_vessel.iterrows()),
        "only the pooled models are worse",
    )

# %% tags=["remove-input"]
ax = panels("The B1 life under the pooled models, and for a new spool")
intervals(ax, b1, "B1 life at 23.4 MPa, hours")
ax.figure.set_figheight(2.2)
ax.set_xscale("log")

# %% [markdown]
# ## The same model in plain PyMC
#
# `CensoredLifetimes` takes bounds on each life, and a run-out's upper bound is infinite. The priors
# here are set by hand, so they differ a little from the defaults above.

# %%
spool, spools = vessels.spool.factorize(sort=True)
log_stress = np.log(vessels.stress_mpa.to_numpy() / 27)  # centred, to sample well

with pm.Model(coords={"spool": spools, "vessel": vessels.index}):
    alpha = pm.LogNormal("alpha", 0, 1)
    slope = pm.Normal("slope", 0, 50)
    mean = pm.Normal("mean", 7, 5)
    sd = pm.HalfNormal("sd", 2)
    level = pm.Normal("level", mean, sd, dims="spool")
    bs.CensoredLifetimes(
        "hours",
        bs.BirnbaumSaunders.dist(alpha, pm.math.exp(level[spool] + slope * log_stress)),
        lower=vessels.hours,
        upper=vessels.hours.where(vessels.failed == 1, np.inf),
        dims="vessel",
    )
    idata = pm.sample(nuts_sampler="nutpie", cores=1, **SAMPLING)

draws = {
    name: idata.posterior[name].to_numpy().ravel() for name in ("alpha", "slope", "mean", "sd")
}
new_level = np.random.default_rng(1).normal(draws["mean"], draws["sd"])
median = np.exp(new_level + draws["slope"] * np.log(AT["stress_mpa"] / 27))
draws["b1"] = pm.icdf(bs.BirnbaumSaunders.dist(draws["alpha"], median), 0.01).eval()

# %% tags=["remove-input"]
formula = grouped["bs"].summary()
matched = {
    "slope": ("Slope", formula.loc["log(stress_mpa)"]),
    "alpha": ("alpha", formula.loc["alpha"]),
    "sd": ("sd between spools", formula.loc["sd(1|spool)"]),
    "b1": ("B1 of a new spool, hours", b1["bs, hierarchical"].iloc[0]),
}
rows = {}
for name, (label, row) in matched.items():
    ends = np.quantile(draws[name], [0.5, 0.025, 0.975])
    rows[label] = {
        "From the formula": span(row),
        "Plain PyMC": "{} ({} to {})".format(*map(num, ends)),
    }
    claim(abs(np.mean(draws[name] < row.estimate) - 0.5) < 0.07, "the two posteriors agree")
table(rows)
divergences = int(idata.sample_stats["diverging"].sum())
say(f"The two posteriors agree. The plain model sampled with {divergences} divergences.")
