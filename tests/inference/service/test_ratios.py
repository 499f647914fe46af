"""A curve with no rule for the mean holds at the stress ratio of its tests alone."""

import pytest

import pymc_bs as bs
from tests.inference.service.test_reading import AMPLITUDE, COUNT, LINE, repeats, repeats_by_hand

pytestmark = pytest.mark.filterwarnings("ignore::pymc_bs.errors.ExtrapolationWarning")

PEAK = AMPLITUDE
STATED = [{"R": 0.1}, {"Smin": 0.1 * LINE.stress}, {"Mean": 0.55 * LINE.stress}]


def in_maxima(more, name="Smax", measure="maximum"):
    table = LINE[["cycles"]].assign(**{name: LINE.stress}, **more)
    told = {"stress": name, "stress_is": measure}
    return bs.fit_ml(bs.LifetimeModel("cycles ~ 1", table, family="lognormal", **told))


def spectra(ratio):
    for loads in (
        {"Range": PEAK * (1 - ratio), "Mean": PEAK * (1 + ratio) / 2},
        {"Smax": PEAK, "R": [ratio] * 3},
        {"Smax": PEAK, "Smin": ratio * PEAK},
        {"Smax": PEAK, "Range": PEAK * (1 - ratio)},
        {f"Smax (R = {ratio})": PEAK},
    ):
        yield loads | {"cycles": COUNT}


@pytest.mark.parametrize(
    ("more", "name", "measure"),
    [
        *((more, "Smax", "maximum") for more in STATED),
        ({}, "Smax (MPa, R=0.1)", "maximum"),
    ],
)
def test_only_the_ratio_of_the_tests_goes_without_a_warning(more, name, measure):
    fit = in_maxima(more, name, measure)
    for loads in spectra(-1):
        with pytest.warns(bs.DataWarning, match="have R = 0.1, and the spectrum has R = -1"):
            fit.spectrum_life(loads)
    for loads in spectra(0.1):
        found = fit.spectrum_life(loads)
        assert found.repeats[0] == pytest.approx(repeats_by_hand())
        assert "has the stress ratio of the tests" in " ".join(found.attrs["notes"])


def test_tests_that_state_no_ratio_get_the_warning():
    for loads in spectra(0.1):
        with pytest.warns(bs.DataWarning, match="do not state theirs"):
            assert repeats(in_maxima({}), loads) == pytest.approx(repeats_by_hand())


def test_a_heading_stands_in_for_an_unstated_measure():
    with pytest.warns(bs.DataWarning, match="spectrum has R = -1"):
        in_maxima({"R": 0.1}, measure=None).spectrum_life(
            {"Smax": PEAK, "Range": 2 * PEAK, "cycles": COUNT}
        )
