"""An unused condition is doubted however well it orders the lives, and a restated life is not."""

import numpy as np
import pandas as pd
import pytest

from tests.model.test_doubts import doubts_of


def grid(means, each, amplitudes=(130, 160, 200, 250), seed=0):
    a, m = (np.repeat(x.ravel(), each) * 1.0 for x in np.meshgrid(amplitudes, means))
    scatter = np.random.default_rng(seed).lognormal(0, 0.1, len(a))
    lives = (5e5 * (a / (1 - m / 700) / 200) ** -5 * scatter).round()
    return pd.DataFrame({"Sa": a, "N": lives, "Sm": m, "R": (m - a) / (m + a)})


@pytest.mark.parametrize("means", [(-100, 0, 100, 200), (0, 75, 150, 225, 300)], ids=str)
@pytest.mark.parametrize("each", [1, 2, 4])
@pytest.mark.parametrize(("source", "name"), [("Sm", "Sm"), ("Sm", "c"), ("R", "R")])
def test_a_condition_that_orders_the_lives_is_doubted(means, each, source, name):
    table = grid(means, each)
    table = table[["Sa", "N"]].assign(**{name: table[source]})
    (message,) = doubts_of("N ~ 1", table, stress="Sa")[1]
    assert f"Column {name!r} is not used" in message


@pytest.mark.parametrize("sign", [1, -1])
def test_so_is_one_at_a_single_stress(sign):
    table = grid((0, 75, 150, 225, 300), 4, amplitudes=[200])
    (message,) = doubts_of("N ~ 1", {"N": table.N, "celsius": 320 + sign * table.Sm})[1]
    assert "'celsius' is not used" in message


@pytest.mark.parametrize("levels", [[200], [130, 160, 200, 250]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_life_again_in_few_values_is_no_condition(levels, seed):
    stress = np.repeat(levels, 20) * 1.0
    lives = 5e5 * (stress / 200) ** -5 * np.random.default_rng(seed).lognormal(0, 0.5, len(stress))
    table = pd.DataFrame({"S": stress, "N": lives.round()}).sort_values(["S", "N"])
    place = table.groupby("S").cumcount() + 1
    days = 6 * table.N / table.groupby("S").N.transform("median")
    table = table.assign(
        place=place,
        share=(place - 0.3) / 20.4,
        survive=(100 - 100 * place / 21).round(1),
        days=days.round(),
        billed=np.ceil(days),
        log=np.log(table.N).round(1),
    )
    for name in table.columns[2:]:
        formula = "N ~ log(S)" if len(levels) > 1 else "N ~ 1"
        assert doubts_of(formula, table[["S", "N", name]])[1] == [], name
