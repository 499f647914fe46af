# %% [markdown]
# # Qualifying one Kevlar spool from four vessels
#
# Seven spools of fibre have been tested at length, and an eighth arrives. Four vessels are wound
# from it. What do they say, with the seven spools behind them, and does the rest of that spool bear
# it out? The data, attributed to Gerstle and Kunz (1983), are those of
# [the Kevlar study](kevlar.md).

# %% tags=["remove-input"]
import warnings

import numpy as np
import pandas as pd
from _effort import SAMPLING, claim, pick
from _show import intervals, num, panels, say, span, table, warned

import pymc_bs as bs

SPOOL = 2
LINE = "hours ~ log(stress_mpa)"
AT = {"stress_mpa": 27.6}

# %% [markdown]
# Spool 2 has the most vessels, so it leaves the most to check against. Two are drawn at random
# at each of the two highest stresses, where a test is soonest over. The earlier fit has a group
# term, so it gives the prior for a spool that it has not seen.

# %%
vessels = bs.datasets.load("kevlar_vessels")


def qualify(spool: int) -> tuple:
    """Give the fit of the other spools, four vessels of this one, and the rest of them."""
    others, own = vessels[vessels.spool != spool], vessels[vessels.spool == spool]
    model = bs.LifetimeModel(f"{LINE} + (1 | spool)", others, family="weibull", event="failed")
    high = own[own.stress_mpa > 27].sample(frac=1, random_state=1)
    few = high.loc[high.groupby("stress_mpa").cumcount().nsmallest(4).index]
    return bs.sample(model, **SAMPLING | {"draws": 1000}), few, own.drop(few.index)


def fitted(tests: pd.DataFrame, **prior: bs.BayesFit) -> bs.BayesFit:
    """Fit the line to some vessels of one spool."""
    model = bs.LifetimeModel(LINE, tests, family="weibull", event="failed", **prior)
    return bs.sample(model, **SAMPLING)


seven, few, rest = qualify(SPOOL)
fit = fitted(few, earlier=seven)
alone = fitted(few)
check = fitted(rest)

# %% tags=["remove-input"]
b10 = {
    "The seven spools, for a new one": seven.quantile(0.1, AT, group="new"),
    "Four vessels alone": alone.quantile(0.1, AT),
    "Four vessels, with the seven spools": fit.quantile(0.1, AT),
    f"The other {len(rest)} vessels alone": check.quantile(0.1, AT),
}
table({name: {"B10 at 27.6 MPa, hours, with 95% interval": span(x)} for name, x in b10.items()})
before, four, both, later = (row.iloc[0] for row in b10.values())
say(f"""
    {" ".join(fit.remarks)}

    The interval spans a factor of {num(both.upper / both.lower, 2)}, against
    {num(before.upper / before.lower, 2)} before the four tests and
    {num(four.upper / four.lower, 2)} from those tests alone.
""")
claim(both.upper / both.lower < min(before.upper / before.lower, four.upper / four.lower) / 3,
      "both together are far tighter than either")  # fmt: skip
claim(both.lower < later.estimate < both.upper, "the other vessels bear the interval out")

# %% tags=["remove-input"]
ax = panels("The B10 life of the spool, from each source")
intervals(ax, b10, "B10 life at 27.6 MPa, hours")
ax.figure.set_figheight(2.2)
ax.set_xscale("log")

# %% tags=["remove-input"]
bs.plots.prior_sn_curve(fit, ax=panels("The B10 curve before and after the four vessels"))

# %% [markdown]
# ## Against the vessels that were held back
#
# One spool could be luck, so each takes its turn. For each vessel that was held back, the fit gives
# the life that it should reach with 90% probability, and the 95% lower bound on B10. Most of those
# vessels are at lower stresses than the four, where the slope comes from the other spools.

# %% tags=["remove-input"]
rows, early, below, held_back = {}, 0, 0, 0
for spool in pick(range(1, 9), [SPOOL]):
    past, some, others = (seven, few, rest) if spool == SPOOL else qualify(spool)
    # On a curve the four vessels may all be at one stress.
    model = bs.LifetimeModel(
        "hours ~ 1", some, stress="stress_mpa", family="weibull", event="failed", earlier=past
    )
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        one = bs.sample(model, **SAMPLING)
        at = others[["stress_mpa"]]
        reach = one.predictive_quantile(0.1, at).estimate.to_numpy()
        bound = one.quantile(0.1, at, bound="lower").lower.to_numpy()
    lives = np.where(others.failed == 1, others.hours, np.inf)
    rows[spool] = {
        "Weight of the other spools": f"{one.borrowed.weight:.2f}",
        "Held back": len(others),
        "Failed before the 90% life": int((lives < reach).sum()),
        "Failed before the bound on B10": int((lives < bound).sum()),
        "Warnings": warned(one),
    }
    early, below = early + (lives < reach).sum(), below + (lives < bound).sum()
    held_back += len(others)
table(rows, "Spool")
say(f"""
    Of {held_back} vessels, {early} ({early / held_back:.0%}) failed before their 90% life, where
    10% are expected. {below} ({below / held_back:.0%}) failed before the bound on B10, where fewer
    than 10% should.
""")
claim(0.03 < early / held_back < 0.18 and below / held_back < 0.1, "the predictions hold")
