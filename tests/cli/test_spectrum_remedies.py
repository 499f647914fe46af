"""A measure is read wherever a spectrum states it, and each remedy gives the right life."""

import re
import shlex
from pathlib import Path

import pytest

import pymc_bs as bs
from tests.inference.service.test_reading import AMPLITUDE, COUNT, KSI, fitted, with_units

RANGE = 2 * AMPLITUDE


def write(head, loads, tail=""):
    rows = (f"{load},{count}{tail}" for load, count in zip(loads, COUNT, strict=True))
    Path("s.csv").write_text("\n".join([head, *rows]), encoding="utf-8")


@pytest.fixture(params=["Stress (MPa)", "Stress"])
def is_right(run, request):
    """Check that the spectrum in s.csv gives the life of the plain amplitudes."""
    fit = fitted(stress=request.param, stress_is="amplitude", stress_unit="MPa")
    fit.save("a.nc")
    write(f"{request.param},Cycles", AMPLITUDE)
    right = run("spectrum", "a.nc", "s.csv").row("B10")

    def is_right(*flags):
        result = run("spectrum", "a.nc", "s.csv", *flags)
        assert result.status == 0, result.err
        return result.row("B10") == right

    return is_right


@pytest.mark.parametrize(
    ("head", "loads"),
    [
        ("Stress (MPa p-p),Cycles", RANGE),
        ("Stress [range in ksi],Cycles", RANGE / KSI),
        ("Stress ksi peak-to-peak,Cycles", RANGE / KSI),
        ("Stress,Cycles\nMPa range,-", RANGE),
        ("Stress,Cycles\nMPa (range),-", RANGE),
        ("Stress,Cycles\nksi amplitude,-", AMPLITUDE / KSI),
        ("Amplitude,Cycles\nN/mm2 pk-pk,-", RANGE),
    ],
)
def test_a_measure_in_a_unit_is_read(is_right, head, loads):
    write(head, loads)
    assert is_right()


@pytest.mark.parametrize(
    ("head", "loads"),
    [
        ("Range (kN),Cycles", RANGE),
        ("Stress (kN p-p),Cycles", RANGE),
        ("Range,Cycles\nkN,-", RANGE),
        ("Stress (MPa rms),Cycles", AMPLITUDE),
    ],
)
def test_the_remedy_for_a_unit_works(run, is_right, head, loads):
    write(head, loads / 7)
    result = run("spectrum", "a.nc", "s.csv")
    assert "--rename" not in result.err
    new, old = re.search("write '(.*?)' for '(.*?)'", result.err).groups()
    write(head.replace(old, new), loads)
    assert is_right()


def test_an_unknown_measure_in_a_unit_is_asked_about(run, is_right):
    write("Stress (MPa swing),Cycles", RANGE)
    assert "write 'MPa range' or" in run("spectrum", "a.nc", "s.csv").err
    write("Stress (MPa range),Cycles", RANGE)
    assert is_right()


@pytest.mark.parametrize("cell", ["range", "Ranges", "peak-to-peak", "stress range"])
def test_a_column_that_names_another_measure_is_refused(run, is_right, cell):
    write("Stress (MPa),Cycles,Type", RANGE, f",{cell}")
    result = run("spectrum", "a.nc", "s.csv")
    assert (result.out, f"holds {cell!r}" in result.err) == ("", True)
    remedy = re.search(r"If it does, (.*?)\. If not", result.err)[1]
    assert is_right(*shlex.split(" ".join(re.findall("--\\w+ '.*?'", remedy))))


def test_other_labels():
    fit = fitted(stress="Sa", stress_is="amplitude")
    loads = {"Sa": [290, 250, 230], "cycles": COUNT}
    for cells in (["amplitude"] * 3, ["peak", "cruise", "idle"], ["a", "r", "m"]):
        fit.spectrum_life(loads | {"Type": cells})
    for cells in (["range", "amplitude", "range"], ["max"] * 3, ["rainflow range"] * 3):
        with pytest.raises(bs.DataError, match="may say what 'Sa' is"):
            fit.spectrum_life(loads | {"Type": cells})
    with pytest.warns(bs.DataWarning, match="read as the amplitude"):
        fit.spectrum_life(loads | {"Type": ["double amplitude"] * 3})


def test_a_unit_that_contradicts_the_name_or_the_tests_is_refused():
    fit = fitted(stress="Sa", stress_is="amplitude", stress_unit="MPa")
    with pytest.raises(bs.DataError, match="its unit names another"):
        fit.spectrum_life(with_units({"Sa": RANGE, "cycles": COUNT}, {"Sa": "MPa range"}))
    with pytest.raises(bs.DataError, match="measure of the tests"):
        fit.quantile(0.1, with_units({"Sa": [250.0]}, {"Sa": "MPa range"}))
