"""The calibration studies, small by default and at full size in the slow tier."""

import joblib
import pytest

from benchmarks.calibration import coverage, curves, heats, ranks, regressions


def at_least_93(fits):
    """Give 93% less two standard errors."""
    return 93 - 200 * (0.93 * 0.07 / fits) ** 0.5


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
    assert outside.to_dict() == {}


@pytest.mark.slow
@pytest.mark.parametrize("design", ranks.DESIGNS)
def test_ranks_are_uniform(design, size):
    assert ranks.uniformity(ranks.ranks(design, size(400, 60))).min() > 0.002


@pytest.mark.slow
@pytest.mark.parametrize("design", regressions.DESIGNS, ids=" ".join)
def test_whole_test_plans_are_covered(design, size):
    fits = size(200, 20)
    found = regressions.coverage(design, range(1000, 1000 + fits))
    held = found[["slope", "scatter", "B10 bound"]].dropna()
    assert found["divergences"] <= 5
    assert held.min() >= at_least_93(fits)


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["woehler", "fatigue-limit"])
def test_bounds_on_a_life_and_on_the_limit_hold(curve, size):
    found = curves.coverage(curve, range(1000, 1000 + size(200, 12)))
    assert found[["B10 bound", "limit bound"]].min() >= size(92, 75)


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["woehler", "fatigue-limit"])
def test_those_bounds_hold_with_few_failures(curve, size):
    fits = size(200, 12)
    found = curves.coverage(f"{curve}, few failures", range(1000, 1000 + fits))
    assert found[["B10 bound", "limit bound"]].min() >= at_least_93(fits)


@pytest.mark.slow
def test_six_specimens_after_sixty_are_as_good_as_twelve(size):
    fits = size(150, 4)
    found = heats.coverage(range(1000, 1000 + fits))
    shared, twelve = (
        found.loc["the same", "slope and scatter"],
        found.loc["the same", "twelve alone"],
    )
    assert shared["B10 bound"] >= at_least_93(fits)
    assert shared["margin"] <= twelve["margin"]


@pytest.mark.slow
def test_ranks_of_the_random_limit_are_uniform(size):
    assert ranks.uniformity(curves.random_limit_ranks(size(200, 20))).min() > 0.002
