import numpy as np
import pytest

from pymc_bs.inference.simulate._censor_like import censor_like, expand_counts
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from tests.classical import turbine

INF = np.inf


def observe(lower, upper, lives, entry=None, strata=None):
    """Give each row each of the lives in turn."""
    lower, upper = np.array(lower, float), np.array(upper, float)
    seen = Lifetimes(lower, upper, np.array(entry or 0 * lower), np.ones(len(lower)))
    lives = np.outer(lives, np.ones(len(lower)))
    return censor_like(seen, lives, np.random.default_rng(0), strata)


def test_complete_data_stay_complete():
    assert (observe([1, 2], [1, 2], [0.1, 50]).kind == Kind.EXACT).all()


def test_units_that_failed_get_the_common_limit():
    seen = observe([3, 10, 10], [3, 10, INF], [9, 11])
    assert (seen.lower == [[9], [10]]).all() and (seen.upper == [[9], [INF]]).all()


def test_limits_of_failed_units_follow_the_reverse_kaplan_meier_estimate():
    seen = observe([1, 2, 3, 4, 5], [1, INF, 3, INF, 5], np.full(20_000, 99.0))
    shares = np.array([(seen.lower == end).mean(0) for end in (2, 4, 99)]).T
    expected = [[1 / 4, 3 / 8, 3 / 8], [1, 0, 0], [0, 1 / 2, 1 / 2], [0, 1, 0], [0, 0, 1]]
    np.testing.assert_allclose(shares, expected, atol=0.012)


def test_a_unit_is_not_at_risk_of_being_stopped_before_it_enters():
    seen = observe([1, 2, 5, 8], [1, INF, 5, INF], [99.0] * 50, entry=[0, 0, 3, 3])
    assert (seen.lower == [2, 2, 8, 8]).all()


def test_strata_keep_their_own_limits():
    seen = observe([1, 5, 1, 50], [1, INF, 1, INF], [99.0] * 50, strata=np.array([0, 0, 1, 1]))
    assert (seen.lower == [5, 5, 50, 50]).all()


def test_a_shared_schedule_of_inspections_is_kept():
    rows, units = expand_counts(turbine().model._regression.lifetimes)
    assert len(rows) == 167 and (units.weights == 1).all()
    lives = np.random.default_rng(1).lognormal(7, 1, (30, 167))
    seen = censor_like(units, lives, np.random.default_rng(2))
    assert ((seen.lower < lives) & (lives <= seen.upper)).all()
    assert {*zip(seen.lower.flat, seen.upper.flat, strict=True)} == {
        *zip(units.lower, units.upper, strict=True)
    }


def test_rounding_is_kept_across_gaps_in_the_data():
    seen = observe([1.5, 2.5, 8.5], [2.5, 3.5, 9.5], [5.2, 20.1])
    np.testing.assert_allclose(seen.lower, [[4.5] * 3, [19.5] * 3])
    np.testing.assert_allclose(seen.upper - seen.lower, 1)


def test_units_with_schedules_of_their_own_keep_their_pace():
    seen = observe([2, 3], [4, 8], [9.0])
    assert seen.lower.tolist() == [[8, 8]] and seen.upper.tolist() == [[10, 13]]


def test_current_status_units_are_looked_at_once():
    seen = observe([0, 2, 0], [1, INF, 3], [1.5])
    assert seen.lower.tolist() == [[1, 0, 0]] and seen.upper.tolist() == [[INF, 2, 3]]


@pytest.mark.parametrize(("life", "bounds"), [(0.5, (0, 1)), (1.5, (1.5, 1.5))])
def test_a_detection_limit_applies_to_every_unit(life, bounds):
    seen = observe([0, 2, 3], [1, 2, 3], [life])
    assert (seen.lower == bounds[0]).all() and (seen.upper == bounds[1]).all()
