"""One set of tests and one spectrum, written in any units, measures and layout, give one answer."""

import io
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pymc_bs as bs

MPA_IN = {
    "MPa": 1.0,
    "N/mm²": 1.0,
    "ksi": 6.894757293168361,
    "GPa": 1e3,
    "psi": 6.894757293168361e-3,
}
CYCLES_IN = {"cycles": 1, "10^3": 1e3, "x1000": 1e3, "millions": 1e6, "reversals": 0.5}
NAMES = {
    "amplitude": ["Sa", "Stress amplitude"],
    "range": ["Range", "Δσ"],
    "maximum": ["Smax", "Max stress"],
    "minimum": ["Smin", "Minimum"],
    "mean": ["Sm", "Mean stress"],
    "ratio": ["R", "Stress ratio"],
}
PAIRS = [
    ("range", "mean"),
    ("amplitude", "ratio"),
    ("maximum", "minimum"),
    ("maximum", "ratio"),
    ("amplitude", "maximum"),
    ("range", "mean", "maximum", "minimum"),
]


def quantities(amplitude, mean):
    return {
        "amplitude": amplitude,
        "range": 2 * amplitude,
        "maximum": mean + amplitude,
        "minimum": mean - amplitude,
        "mean": mean,
        "ratio": (mean - amplitude) / (mean + amplitude),
    }


_AMPLITUDE = np.tile([120.0, 150, 190], 8)
TESTS = quantities(_AMPLITUDE, _AMPLITUDE * np.repeat([0, 1.25], 12))
LIVES = 5e5 * (np.sqrt(TESTS["maximum"] * _AMPLITUDE) / 200) ** -5
LIVES *= np.random.default_rng(5).lognormal(0, 0.25, len(LIVES))
LOADS = quantities(np.array([180.0, 150, 125]), np.array([20.0, 140, 90]))
COUNTS = np.array([10.0, 200, 1500])


@st.composite
def sheets(draw, loads, kinds, count_names, counts):
    """Give a file's text, the heading of each quantity, and the cycles in a unit of its counts."""
    unit, per = draw(st.sampled_from(list(MPA_IN))), draw(st.sampled_from(list(CYCLES_IN)))
    columns = {"count": (draw(st.sampled_from(count_names)), per, counts / CYCLES_IN[per])}
    for kind in kinds:
        name = draw(st.sampled_from(NAMES[kind]))
        is_ratio = kind == "ratio"
        columns[kind] = (
            (name, "-", loads[kind]) if is_ratio else (name, unit, loads[kind] / MPA_IN[unit])
        )
    form = draw(st.sampled_from(["{} ({})", "{} [{}]", "{}"]))
    order = draw(st.permutations(list(columns)))
    headings = {kind: form.format(*columns[kind][:2]) for kind in order}
    table = pd.DataFrame({headings[kind]: columns[kind][2] for kind in order})
    mark, decimal = draw(st.sampled_from([(",", "."), (";", ","), ("\t", ".")]))
    lines = [mark.join(table.columns)]
    if form == "{}":
        lines.append(mark.join(columns[kind][1] for kind in order))
    rows = io.StringIO()
    table.iloc[:: draw(st.sampled_from([1, -1]))].to_csv(
        rows, sep=mark, decimal=decimal, header=False, index=False, float_format="%.12e"
    )
    return "\n".join([*lines, rows.getvalue()]), headings, CYCLES_IN[per]


@st.composite
def writings(draw):
    measure = draw(st.sampled_from(["amplitude", "range", "maximum"]))
    mean = draw(st.sampled_from(["mean", "ratio"]))
    tests, headings, per = draw(sheets(TESTS, (measure, mean), ["N", "Fatigue life"], LIVES))
    spectrum, *_ = draw(sheets(LOADS, draw(st.sampled_from(PAIRS)), ["n", "Count"], COUNTS))
    options = {
        "stress": headings[measure],
        "stress_is": draw(st.sampled_from([measure, measure, measure, None])),
        "mean_stress" if mean == "mean" else "stress_ratio": headings[mean],
        "cycles_per_unit": draw(st.sampled_from([None, per])),
    }
    return tests, f"`{headings['count']}` ~ 1", options, spectrum


def answer(table, formula, options, spectrum, rule, method):
    model = bs.LifetimeModel(formula, table, family="lognormal", mean_rule=rule, **options)
    fit = bs.fit_ml(model) if method == "ml" else bs.sample(model, random_seed=1, progressbar=False)
    found = fit.spectrum_life(spectrum)
    return found.loc[0, ["repeats", "repeats_lower"]].to_numpy(float)


@cache
def plainly_written(rule, method):
    table = {"cycles": LIVES, "a": TESTS["amplitude"], "R": TESTS["ratio"]}
    options = {"stress": "a", "stress_is": "amplitude", "stress_ratio": "R"}
    spectrum = {"a": LOADS["amplitude"], "R": LOADS["ratio"], "cycles": COUNTS}
    return answer(table, "cycles ~ 1", options, spectrum, rule, method)


def check(writing, rule, method, tolerance):
    tests, formula, options, spectrum = writing
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?s).*units")
        paths = [Path(folder) / name for name in ("tests.csv", "loads.csv")]
        for path, text in zip(paths, (tests, spectrum), strict=True):
            path.write_text(text, "utf-8")
        arguments = bs.read_table(paths[0]), formula, options, paths[1], rule, method
        try:
            found = answer(*arguments)
        except bs.DataError as refusal:
            # Only a measure that was not stated is a reason.
            assert options["stress_is"] is None
            assert "stress_is" in str(refusal)
            return
    np.testing.assert_allclose(found, plainly_written(rule, method), rtol=tolerance)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(writings(), st.sampled_from(["walker", "swt", "goodman", "linear"]))
def test_by_maximum_likelihood(writing, rule):
    check(writing, rule, "ml", 1e-5)


@pytest.mark.parametrize("rule", ["walker", "goodman"])
@settings(max_examples=10, deadline=None, derandomize=True)
@given(writings())
def test_by_bayes(rule, writing):
    # The Monte Carlo error of the bound is about 0.7%.
    check(writing, rule, "bayes", 0.04)
