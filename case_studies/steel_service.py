# %% [markdown]
# # A steel, from its tests to a service life and the next test
#
# **These data are simulated**, so that each answer can be set beside the truth. The steel has a
# slope of 7, a fatigue limit of 300 MPa in amplitude, and a knee at a million cycles. Shot peening
# makes it last 1.6 times as long above the limit. Tests stop at ten million cycles. Bounds are
# one-sided, at 95%.

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from _effort import SAMPLING, SEEDED, claim, pick
from _show import num, panels, say, span, table

import pymc_bs as bs

SIMULATIONS = pick(400, 20)

# %%
rng = np.random.default_rng(3)


def specimens(count: int, peened: np.ndarray | bool) -> tuple[np.ndarray, np.ndarray]:
    """Draw each specimen's own limit, and its life at 300 MPa if it could fail there."""
    return rng.lognormal(np.log(300), 0.04, count), 1.6**peened * rng.lognormal(
        np.log(1e6), 0.35, count
    )


stress = np.tile(np.repeat([285, 300, 315, 360, 420], 3), 2)
finish = np.repeat(["machined", "peened"], 15)
limit, level = specimens(30, finish == "peened")
life = np.where(stress > limit, level * (stress / 300) ** -7.0, np.inf)
tests = pd.DataFrame(
    {"stress": stress, "finish": finish, "cycles": np.minimum(life, 1e7), "failed": life < 1e7}
)

model = bs.LifetimeModel("cycles ~ finish", tests, event="failed", stress="stress", curve="woehler")
fit = bs.sample(model, **SAMPLING)

# %% tags=["remove-input"]
bs.plots.sn_curve(fit, ax=panels("The simulated tests, with the fitted curves"))

# %% [markdown]
# ## Is peening better?

# %%
PART = {"finish": "peened"}
ratio = fit.life_ratio(0.1, PART | {"stress": 380}, {"finish": "machined", "stress": 380})

# %% tags=["remove-input"]
say(f"""
    At 380 MPa the peened B10 life is {span(ratio, 2)} times the machined one, against a true 1.6.
    The probability that peening helps is {ratio.p_greater[0]:.1%}.
""")
claim(1 < ratio.lower[0] < 1.6 < ratio.upper[0], "peening is shown to help")

# %% [markdown]
# ## How long in service?
#
# The peened part sees this spectrum over and over, and must last five million cycles. Most of the
# cycles are below the limit, so the rule for those decides much. Miner's rule itself is an
# assumption that no bound covers: here it is true by construction.

# %%
loads = pd.DataFrame({"stress": [410, 370, 330, 290, 230], "cycles": [10, 40, 150, 400, 1400]})
RULES = {"elementary": 7, "haibach": 13, "original": np.inf}
service = {
    rule: fit.spectrum_life(loads, 0.1, PART, bound="lower", rule=rule, service_life=5e6).iloc[0]
    for rule in RULES
}

# %% tags=["remove-input"]
limit, level = (values[:, None] for values in specimens(200_000, True))
rows, amplitude = {}, loads.stress.to_numpy()
for rule, slope in RULES.items():
    lives = (
        level
        * (limit / 300) ** -7.0
        * (amplitude / limit) ** -np.where(amplitude > limit, 7, slope)
    )
    truth, row = (
        np.quantile(loads.cycles.sum() / (loads.cycles.to_numpy() / lives).sum(1), 0.1),
        service[rule],
    )
    rows[rule] = {
        "True B10": num(round(truth, -4)),
        "B10": num(round(row.estimate, -4)),
        "Its bound": num(round(row.lower, -4)),
        "Failed by 5 million, at most": f"{row.p_failure_upper:.0%}",
        "Factor on stress for 10%, at least": row.stress_factor_lower,
    }
    claim(row.lower < truth, "each bound holds")
table(rows, "Rule")
say(f"""
    The original rule promises {service["original"].estimate / service["elementary"].estimate:.1f}
    times the life of the elementary one. No constant-amplitude test can choose between them.
""")
bs.plots.damage(fit, loads, 0.1, PART, rule="haibach", ax=panels("The damage under Haibach's rule"))

# %% [markdown]
# ## What to test next?
#
# Twelve more peened specimens can be had. The best place for them depends on the design value.

# %%
plans = {
    "near the limit": PART | {"stress": [290, 300], "specimens": 6},
    "on the slope": PART | {"stress": [340, 420], "specimens": 6},
}
options = {"specimens": 12, "n": SIMULATIONS, **SEEDED}
gains = {
    "B10 at 380 MPa": bs.plan_tests(fit, plans, 0.1, PART | {"stress": 380}, **options),
    "10% fatigue limit": bs.plan_tests(fit, plans, 0.1, PART, life=np.inf, **options),
}

# %% tags=["remove-input"]
table(
    {
        f"{value}: {name}": {
            "Stresses": ", ".join(
                f"{n} at {s:g}"
                for s, n in zip(row.plan["stress"], row.plan["specimens"], strict=True)
            ),
            "Million cycles": row.cycles / 1e6,
            "Uncertainty now": f"{row.sd_now:.1%}",
            "After": f"{row.sd:.1%}",
        }
        for value, found in gains.items()
        for name, row in found.iterrows()
    },
    "Design value and plan",
)
for_life, for_limit = gains.values()
say(f"""
    Tests on the slope do most for the life. For the limit the suggested plan cuts the uncertainty
    by {for_limit.gain["suggested"]:.0%}, against {for_limit.gain["on the slope"]:.0%} on the slope,
    but costs {for_limit.cycles["suggested"] / for_limit.cycles["on the slope"]:.0f} times as many
    cycles, since most of its specimens run out.
""")
claim(
    2 * for_limit.gain["on the slope"] < for_limit.gain["suggested"],
    "the limit needs its own tests",
)
claim(for_life.gain["on the slope"] > for_life.gain["near the limit"], "the slope serves the life")
