"""What the user tells a model is held against the headings."""

import pytest

import pymc_bs as bs
from tests.model.test_doubts import doubts_of
from tests.model.test_pooled import grid

TESTS = grid((-100, 0, 100, 200), 2)


@pytest.mark.parametrize(
    ("name", "values", "role", "words"),
    [
        ("R", TESTS.R, "mean_stress", "with stress_ratio="),
        ("Load ratio (-)", TESTS.R, "mean_stress", "headed as the ratio"),
        ("Smin", TESTS.Sm - TESTS.Sa, "mean_stress", "headed as the minimum"),
        ("Mean", TESTS.Sm / 1000, "stress_ratio", "with mean_stress="),
        ("Preload (GPa)", TESTS.Sm / 1000, "stress_ratio", "is in GPa"),
    ],
)
def test_a_mean_or_ratio_that_is_headed_otherwise_is_doubted(name, values, role, words):
    table = {"N": TESTS.N, "Smax": TESTS.Sa + TESTS.Sm, name: values}
    told = {"stress": "Smax", "stress_is": "maximum", role: name}
    (message,) = doubts_of("N ~ 1", table, **told)[1]
    assert words in message
    assert doubts_of("N ~ 1", table, **told, overrule="measure")[1] == []


@pytest.mark.parametrize(
    ("life", "per", "told", "doubted"),
    [
        ("kcycles", 1e3, 1, True),
        ("N (x10^6)", 1e6, 1e3, True),
        ("Reversals", 0.5, 1, True),
        ("Cycles", 1, 1e3, True),
        ("kcycles", 1e3, 1e3, False),
        ("Cycles", 1e3, 1e3, False),
        ("N", 1, 20, False),
        ("hours", 3600, 3600, False),
    ],
)
def test_cycles_per_unit_against_the_heading_is_doubted(life, per, told, doubted):
    table = {life: TESTS.N / per, "Sa": TESTS.Sa}
    model, messages = doubts_of(f"`{life}` ~ 1", table, stress="Sa", cycles_per_unit=told)
    assert ["but it is said to be" in message for message in messages] == [True] * doubted
    # It is said once, and not again by each question.
    bs.fit_ml(model).spectrum_life({"Sa": [200], "count": [10]})
    more = {"cycles_per_unit": told, "overrule": "unit"}
    assert doubts_of(f"`{life}` ~ 1", table, stress="Sa", **more)[1] == []


def test_a_question_that_contradicts_the_heading_is_warned_of():
    table = {"kcycles": TESTS.N / 1e3, "Sa": TESTS.Sa}
    fit = bs.fit_ml(bs.LifetimeModel("kcycles ~ 1", table, stress="Sa"))
    with pytest.warns(bs.DataWarning, match="1,000 cycles, but it is said to be 1 cycle"):
        fit.spectrum_life({"Sa": [200], "count": [10]}, cycles_per_unit=1)


def test_typed_fractions_are_not_plainly_cycles():
    def ask(lives):
        model = bs.LifetimeModel("N ~ 1", {"N": lives, "Sa": TESTS.Sa}, stress="Sa")
        bs.fit_ml(model).spectrum_life({"Sa": [200], "count": [10]})

    with pytest.warns(bs.DataWarning, match="taken to be in cycles"):
        ask((TESTS.N / 1e3).round(1))
    ask((TESTS.N / 500).round() / 2)
