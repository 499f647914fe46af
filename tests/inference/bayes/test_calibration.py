"""The calibration studies, small by default and at full size in the slow tier."""

import joblib
import pytest

from benchmarks.calibration import coverage, curves, ranks, regressions

KNOWN_SHORT = [
    ("mostly run-outs", "lognormal"),
    ("mostly run-outs", "weibull"),
    ("field", "weibull"),
]


def test_quadrature_agrees_with_nuts():
    # A 2.5% tail from some 8,000 effective draws has a standard error of 0.002.
    assert coverage.against_nuts([(10, 1.0, 0.3), (25, 0.2, 0.0)], 4000) < 0.007


def test_a_dask_cluster_gives_the_serial_result():
    from distributed import Client

    serial = ranks.ranks("bs", 4)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        Client(n_workers=1, threads_per_worker=2, **local),
        joblib.parallel_config(backend="dask"),
    ):
        assert ranks.ranks("bs", 4).equals(serial)
    assert serial["alpha"].nunique() > 1


@pytest.mark.slow
def test_default_intervals_cover(size):
    samples = size(4000, 150)
    covered = coverage.coverage(samples).set_index(["n", "alpha", "censored"]).stack()
    slack = size(0.0, 300 * (0.05 * 0.95 / samples) ** 0.5)
    outside = covered[~covered.between(93 - slack, 97.5 + slack)]
    # One bound may err on the safe side. An independent grid posterior puts it at 97.8.
    allowed = {(10, 0.2, 0.3, "B10 bound held"): pytest.approx(97.8, abs=0.7)}
    short = (10, 0.2, 0.3, "alpha covered")
    assert outside.drop(short, errors="ignore").to_dict() in ({}, allowed)
    if short in outside.index:
        pytest.xfail(f"The interval holds {outside[short]}%, as docs/calibration.md says.")


@pytest.mark.slow
@pytest.mark.parametrize("design", ranks.DESIGNS)
def test_ranks_are_uniform(design, size):
    assert ranks.uniformity(ranks.ranks(design, size(400, 60))).min() > 0.002


@pytest.mark.slow
@pytest.mark.parametrize("design", regressions.DESIGNS, ids=" ".join)
def test_whole_test_plans_are_covered(design, size):
    fits = size(200, 20)
    found = regressions.coverage(design, range(1000, 1000 + fits), 1)
    held = found[["slope", "scatter", "B10 bound"]].dropna()
    assert found["divergences"] <= 5
    least = 93 - 200 * (0.93 * 0.07 / fits) ** 0.5
    if design in KNOWN_SHORT and held["B10 bound"] < least <= held.drop("B10 bound").min():
        pytest.xfail(f"The bound holds {held['B10 bound']}%, as docs/calibration.md says.")
    assert held.min() >= least


@pytest.mark.slow
@pytest.mark.parametrize("curve", curves.LEVELS)
def test_bounds_on_a_life_and_on_the_limit_hold(curve, size):
    found = curves.coverage(curve, range(1000, 1000 + size(200, 12)), 1)
    assert found[["B10 bound", "limit bound"]].min() >= size(92, 75)


@pytest.mark.slow
def test_ranks_of_the_random_limit_are_uniform(size):
    assert ranks.uniformity(curves.random_limit_ranks(size(200, 20))).min() > 0.002
