"""What a spectrum's columns and a life's heading are taken to mean."""

import warnings
from functools import cache

import fatpack
import numpy as np
import pandas as pd
import pytest
import rainflow
from scipy import stats

import pymc_bs as bs
from pymc_bs.presentation import Text, decide
from tests.simulate import case

pytestmark = pytest.mark.filterwarnings("ignore::pymc_bs.errors.ExtrapolationWarning")

LINE = case("line")
AMPLITUDE, COUNT = np.array([290.0, 250, 210]), np.array([10.0, 100, 1000])
KSI = 6.894757293168361


def repeats_by_hand(amplitude=AMPLITUDE, count=COUNT):
    x, y = np.log(LINE.stress), np.log(LINE.cycles)
    line = np.polyfit(x, y, 1)
    b10 = np.polyval(line, np.log(amplitude)) + stats.norm.ppf(0.1) * np.std(
        y - np.polyval(line, x)
    )
    return 1 / (count / np.exp(b10)).sum()


def with_units(columns, units):
    table = pd.DataFrame(columns)
    table.attrs["units"] = units
    return table


@cache
def fitted(life="cycles", per=1, stress="stress", unit=None, **told):
    table = with_units({stress: LINE.stress, life: LINE.cycles / per}, {life: unit})
    model = bs.LifetimeModel(f"`{life}` ~ 1", table, family="lognormal", stress=stress, **told)
    return bs.fit_ml(model)


def repeats(fit, spectrum, **options):
    return fit.spectrum_life(spectrum, **options).repeats[0]


@pytest.mark.parametrize(
    ("life", "unit", "per"),
    [
        ("N", None, 1),
        ("Cycles to failure", "-", 1),
        ("N (2 notches)", None, 1),
        ("Nf (R = 0.1)", None, 1),
        ("Cycles (measured)", None, 1),
        ("cycles_observed", None, 1),
        ("Time to failure", "cycles", 1),
        ("Lastwechsel [Mio]", None, 1e6),
        ("Reversals (x1000)", None, 500),
        ("2Nf", None, 0.5),
        ("Cycles", "10^3", 1e3),
        ("Cycles", "×10³", 1e3),  # noqa: RUF001
        ("N x 10^4", None, 1e4),
        ("N/1000", None, 1e3),
        ("Life (1,000,000 cycles)", None, 1e6),
        ("Life in thousands", None, 1e3),
        ("lower_kilocycles", "thousands of cycles", 1e3),
        ("Mcycles (R = -1)", None, 1e6),
    ],
)
def test_a_plain_heading_sets_the_unit_and_the_factor_is_said(life, unit, per):
    fit = fitted(life, per, unit=unit)
    found = fit.spectrum_life({"stress": AMPLITUDE, "count": COUNT})
    assert found.repeats[0] == pytest.approx(repeats_by_hand())
    said = "is in cycles" if per == 1 else f"is {per:,.10g} cycles"
    assert said in str(fit.model)
    assert said in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    ("life", "unit"),
    [
        ("Cycles (run-out at 1e6)", None),
        ("Cycles (stopped at 2 million)", None),
        ("Life (yr)", None),
        ("life_h", None),
        ("Life (passes)", None),
        ("N", "blocks"),
        ("N (M)", None),
        ("N x 10^-3", None),
        ("kilocycles", "10^6"),
        ("Cycles (x100)", None),
        ("Cycles (106)", None),
        ("time", None),
    ],
)
def test_any_other_heading_is_asked_about(life, unit):
    loads = {"stress": AMPLITUDE, "count": COUNT}
    for per in (1, 1e5):
        with pytest.raises(bs.DataError, match="cycles_per_unit="):
            fitted(life, per, unit=unit).spectrum_life(loads)
    asked = repeats(fitted(life, 1e5, unit=unit), loads, cycles_per_unit=1e5)
    told = repeats(fitted(life, 1e5, unit=unit, cycles_per_unit=1e5), loads)
    assert [asked, told] == pytest.approx([repeats_by_hand()] * 2)


def test_a_life_with_no_unit_is_taken_for_cycles_with_a_warning():
    loads = {"stress": AMPLITUDE, "cycles": COUNT}
    with pytest.warns(bs.DataWarning, match="taken to be in cycles"):
        assert repeats(fitted("life"), loads) == pytest.approx(repeats_by_hand())
    assert repeats(fitted("life", cycles_per_unit=1), loads) == pytest.approx(repeats_by_hand())


@pytest.mark.parametrize(
    ("columns", "units"),
    [
        ({"Range (MPa)": 2 * AMPLITUDE, "Number of cycles": COUNT}, {}),
        ({"Stress amplitude [ksi]": AMPLITUDE / KSI, "n": COUNT / 1e3}, {"n": "10^3"}),
        ({"Δσ": 2e6 * AMPLITUDE, "Reversals": 2 * COUNT}, {"Δσ": "Pa"}),
        ({"S_a / N/mm²": AMPLITUDE, "Cycles per year": COUNT}, {}),
        ({"Δσ/2": AMPLITUDE, "Cycles per 1000 h": COUNT}, {}),
        ({"Semi-range (daN/mm2)": AMPLITUDE / 10, "Cycles in 25 years": COUNT}, {}),
        ({"Amplitude (peak-to-peak)": 2 * AMPLITUDE, "Häufigkeit": COUNT}, {}),
        ({"stress_ksi": AMPLITUDE / KSI, "kcycles": COUNT / 1e3}, {}),
        ({"Stress (range)": 2 * AMPLITUDE, "count": COUNT, "block": [1, 2, 3]}, {}),
        ({"stress_mpa": AMPLITUDE, "stress_ksi": AMPLITUDE / KSI, "cycles": COUNT}, {}),
        ({"Sa": AMPLITUDE, "range": 2 * AMPLITUDE, "n": COUNT, "what": ["a", "b", "c"]}, {}),
    ],
)
def test_loose_headings_and_stated_units_are_used(columns, units):
    fit = fitted("kilocycles", 1e3, "stress_mpa", stress_is="amplitude")
    assert repeats(fit, with_units(columns, units)) == pytest.approx(repeats_by_hand())


def test_tests_with_no_unit_are_taken_for_mpa_only_if_the_numbers_agree():
    found = fitted().spectrum_life({"Stress (MPa)": AMPLITUDE, "cycles": COUNT})
    assert found.repeats[0] == pytest.approx(repeats_by_hand())
    assert "taken to be in MPa" in found.attrs["notes"][0]
    for loads, unit in (
        ({"Stress (MPa)": AMPLITUDE * KSI, "cycles": COUNT}, "ksi"),
        ({"Stress (ksi)": AMPLITUDE / KSI, "cycles": COUNT}, "MPa"),
        ({"Stress (%)": AMPLITUDE, "cycles": COUNT}, "%"),
    ):
        with pytest.raises(bs.DataError, match="stress_unit="):
            fitted().spectrum_life(loads)
        assert repeats(fitted(), loads, stress_unit=unit) == pytest.approx(repeats_by_hand())


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ({"stress_mpa": AMPLITUDE, "mean": [0, 50, 100]}, {}, "no rule for the mean"),
        ({"stress_mpa": AMPLITUDE, "Mean (MPa)": [50, 50, 50]}, {}, "no rule for the mean"),
        ({"stress_mpa": AMPLITUDE, "R": [-1, 0, 0.1]}, {}, "no rule for the mean"),
        ({"stress_mpa": AMPLITUDE, "Smax": [300, 400, 500]}, {}, "no rule for the mean"),
        ({"stress_mpa": AMPLITUDE, "Preload (MPa)": [0, 5, 9]}, {}, "Cannot tell what"),
        ({"stress_mpa": AMPLITUDE, "range": AMPLITUDE}, {}, "'range' is not the range"),
        ({"Force range": AMPLITUDE}, {}, "is a force, and the tests' 'stress_mpa' is a stress"),
        ({"range": AMPLITUDE, "Mean strain": [0.1] * 3}, {}, "is a strain"),
        ({"range": AMPLITUDE, "Unit": ["ksi"] * 3}, {}, "holds 'ksi'"),
        ({"range": AMPLITUDE, "Of": ["thousands"] * 3}, {}, "holds 'thousands'"),
        ({"range": AMPLITUDE, "Type": ["full", "half", "full"]}, {}, "holds 'half'"),
        ({"Range (kN)": AMPLITUDE}, {}, "cannot be converted"),
        ({"Range (ksi)": AMPLITUDE, "mean": [1, 2, 3]}, {}, "'mean' states no unit"),
        ({"Sa": AMPLITUDE, "Amp": AMPLITUDE}, {}, "each give the amplitude"),
        ({"Smax": AMPLITUDE}, {}, "needs each row's mean"),
        ({"Level": AMPLITUDE}, {}, "needs a column 'stress_mpa', 'range' or 'amplitude'"),
        ({"range": AMPLITUDE}, {"curve_in": "range"}, "told that its stress is the amplitude"),
        ({"range": AMPLITUDE}, {"stress_unit": "ksi"}, "is in mpa by its heading"),
    ],
)
def test_what_cannot_be_used_is_refused(more, options, words):
    fit = fitted(stress="stress_mpa", stress_is="amplitude")
    with pytest.raises(bs.DataError, match=words):
        fit.spectrum_life({"cycles": COUNT} | more, **options)


@pytest.mark.parametrize("unit", ["%", "h"])
def test_counts_in_an_unknown_unit_are_refused(unit):
    with pytest.raises(bs.DataError, match="neither a number of cycles"):
        fitted().spectrum_life(with_units({"stress": AMPLITUDE, "n": COUNT}, {"n": unit}))


def test_other_numbers_are_named():
    with pytest.warns(bs.DataWarning, match="no use of the spectrum's 'Weight'"):
        fitted().spectrum_life({"stress": AMPLITUDE, "cycles": COUNT, "Weight": [1, 2, 3]})


def test_a_bare_strain_is_converted_to_percent():
    fit = fitted(stress="Strain amplitude (%)", stress_is="amplitude")
    loads = {"Strain range [-]": 2 * AMPLITUDE / 100, "cycles": COUNT}
    assert repeats(fit, loads) == pytest.approx(repeats_by_hand())


def test_a_measure_against_the_heading_is_doubted():
    with pytest.warns(bs.DataWarning, match="headed as the amplitude, but is said to be the range"):
        fitted(stress="Stress amplitude", stress_is="range")
    with pytest.warns(bs.DataWarning, match="only in fully reversed tests. Check curve_in="):
        repeats(fitted(stress="Smax"), {"range": 500, "cycles": 1}, curve_in="amplitude")


def test_numbers_that_leave_a_unit_open_get_a_warning():
    with pytest.warns(bs.DataWarning, match="taken to be in cycles"):
        fitted("N", 1e6).spectrum_life({"stress": AMPLITUDE, "cycles": COUNT})
    low = bs.LifetimeModel("cycles ~ 1", LINE.assign(stress=LINE.stress / 3), stress="stress")
    with pytest.warns(bs.DataWarning, match="could be in ksi"):
        bs.fit_ml(low).spectrum_life({"Stress (MPa)": AMPLITUDE / 3, "cycles": COUNT})


def test_a_fit_in_maxima_takes_the_peaks():
    fit = fitted(stress_is="maximum")
    loads = {"range": 1.8 * AMPLITUDE, "mean": 0.1 * AMPLITUDE, "cycles": COUNT}
    with pytest.warns(bs.DataWarning, match="The tests do not state theirs"):
        assert repeats(fit, loads) == pytest.approx(repeats_by_hand())
    with pytest.warns(bs.DataWarning, match="only give its maxima"):
        varied = {"range": 2 * (AMPLITUDE - 50), "mean": [50] * 3, "cycles": COUNT}
        assert repeats(fit, varied) == pytest.approx(repeats_by_hand())


@pytest.mark.parametrize(
    ("stress", "measure", "wrong"),
    [("Smax", "maximum", "amplitude"), ("Sa", "amplitude", "maximum")],
)
def test_a_measure_that_the_tests_contradict_is_refused(stress, measure, wrong):
    table = case("ratios_in_amplitude")[["N", "R", stress]]
    fit = bs.fit_ml(bs.LifetimeModel("N ~ 1", table, stress=stress, stress_ratio="R"))
    loads = {"range": 540, "mean": 330, "cycles": 1}
    with pytest.raises(bs.DataError, match="Correct curve_in"):
        fit.spectrum_life(loads, curve_in=wrong)
    expected = fit.quantile(0.1, {stress: {"Smax": 600, "Sa": 270}[stress], "R": 0.1}).estimate[0]
    assert repeats(fit, loads, curve_in=measure) == pytest.approx(expected)
    ranges_only = {"range": 540, "cycles": 1}
    assert repeats(fit, ranges_only, curve_in=measure, new_data={"R": 0.1}) == pytest.approx(
        expected
    )


def histories():
    rng = np.random.default_rng(1)
    time = np.linspace(0, 60, 900)
    yield 100 * rng.standard_normal(500)
    yield 300 + 40 * rng.standard_normal(500)
    yield np.round(300 + 40 * rng.standard_normal(500))
    yield rng.uniform(0, 400, 500)
    yield 200 + 200 * np.sin(time)
    yield np.array([0, 300, 40, 380, 20, 250, 0])


@pytest.mark.parametrize(
    "spectrum",
    [
        ([380, 340, 300], [200, 250, 300]),
        (np.array([380.0, 340, 300]), np.array([200.0, 250, 300])),
        (np.array([290.5, 250, 210]), np.array([1, 2, 3])),
        [(210, 1000), (250, 100), (290, 10)],
        [(290.0, 10.0), (250.0, 100.0)],
        *histories(),
    ],
)
def test_bare_numbers_that_may_be_something_else_are_refused(spectrum):
    with pytest.raises(bs.DataError, match=r"\{'range': ranges, 'cycles': counts\}"):
        fitted(stress_is="amplitude").spectrum_life(spectrum)


@pytest.mark.parametrize("seed", range(5))
def test_what_the_counters_give_is_read_and_said(seed):
    fit = fitted(stress_is="amplitude")
    signal = np.convolve(np.random.default_rng(seed).normal(0, 50, 2000), np.ones(1 + seed))
    ranges = fatpack.find_rainflow_ranges(signal)
    found = fit.spectrum_life(ranges)
    assert found.repeats[0] == pytest.approx(repeats_by_hand(ranges / 2, 1))
    assert "read as a list of ranges" in found.attrs["notes"][0]
    for bins in (8, np.linspace(0, 1000, 11)):
        counts, middles = fatpack.find_range_count(ranges, bins)
        assert repeats(fit, (counts, middles)) == pytest.approx(
            repeats_by_hand(middles / 2, counts)
        )
    spans, counts = np.transpose(counted := rainflow.count_cycles(signal))
    assert repeats(fit, counted) == pytest.approx(repeats_by_hand(spans / 2, counts))


def test_a_plan_is_converted_as_a_spectrum_is():
    fit = fitted("kilocycles", 1e3, "stress_mpa", stress_is="amplitude")
    plans = {
        "plain": {"stress_mpa": [250, 300], "specimens": [4, 2], "runout_at": 100},
        "loose": {"Range (GPa)": [0.5, 0.6], "Specimens": [4, 2], "Run-out at (cycles)": 1e5},
    }
    found = bs.plan_tests(
        fit, plans, 0.1, {"stress_mpa": 260}, n=4, random_seed=1, progressbar=False
    )
    assert "from GPa to mpa" in " ".join(found.attrs["notes"])
    plain, loose = map(pd.DataFrame, found["plan"])
    pd.testing.assert_frame_equal(plain, loose, check_dtype=False)


def test_a_plan_may_give_a_covariate_below_zero():
    table = pd.DataFrame({"hours": LINE.cycles, "celsius": LINE.stress - 220})
    fit = bs.fit_ml(bs.LifetimeModel("hours ~ celsius", table))
    plan = {"celsius": [-40, 50], "specimens": [3, 3]}
    found = bs.plan_tests(fit, plan, 0.1, {"celsius": 0}, n=4, random_seed=1, progressbar=False)
    assert found["plan"].iloc[0]["celsius"] == [-40, 50]


def test_columns_of_one_table_in_different_units_are_refused():
    table = LINE.assign(N=LINE.cycles + 10, mean=np.arange(len(LINE)))
    for units, options in (
        ({"cycles": "10^3"}, {"upper": "N"}),
        ({"cycles": "h", "N": "min"}, {"upper": "N"}),
        ({"stress": "MPa", "mean": "ksi"}, {"mean_stress": "mean", "stress_is": "range"}),
    ):
        with pytest.raises(bs.DataError, match="different units"):
            bs.LifetimeModel("cycles ~ 1", with_units(table, units), stress="stress", **options)


def test_conditions_in_another_unit_are_refused():
    with pytest.raises(bs.DataError, match="give 'stress_mpa' in ksi"):
        conditions = with_units({"stress_mpa": [36.0]}, {"stress_mpa": "ksi"})
        fitted(stress="stress_mpa").quantile(0.1, conditions)


def test_infinite_lives_get_words_and_no_figure():
    data = bs.datasets.load("laminate_panel")
    options = {"event": "failed", "stress": "stress_mpa", "curve": "stromeyer"}
    fit = bs.fit_ml(bs.LifetimeModel("kilocycles ~ 1", data, **options))
    low = {"stress_mpa": [100, 90], "cycles": [1, 5]}
    with warnings.catch_warnings(action="ignore"):
        service = decide(fit, "service", {"spectrum": low, "rule": "original", "interval": "wald"})
        sides = {"new_data": {"stress_mpa": 100}, "against": {"stress_mpa": 90}}
        ratio = decide(fit, "ratio", sides | {"interval": "wald"})
    assert "n/a" not in str(service.blocks)
    assert "counts no damage" in service.blocks[-1].text
    (sentence,) = ratio.blocks
    assert isinstance(sentence, Text)
    assert "infinite" in sentence.text
    assert "times" not in sentence.text
