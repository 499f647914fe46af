"""What every distribution class must do."""

import pickle

import mpmath as mp
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymc.distributions.distribution import support_point
from pymc.distributions.shape_utils import change_dist_size
from pymc.logprob.utils import ParameterValueError

import pymc_bs as bs
from tests.distributions.cases import (
    CASES,
    KERNELS,
    ONE_A_CLASS,
    PLAIN,
    QUICK,
    cases,
    run,
    symbolic,
)

every_case, every_class = cases(), cases(ONE_A_CLASS)
LOGS = pm.logp, pm.logcdf, pm.logccdf


def test_no_class_and_no_kernel_misses_the_suite():
    exported = [getattr(bs, name) for name in bs.__all__]
    classes = {c for c in exported if isinstance(c, type) and issubclass(c, pm.Distribution)}
    (base,) = bs.BirnbaumSaunders.__bases__
    assert classes == set(base.__subclasses__())
    # These two have suites of their own.
    assert classes - {bs.CensoredLifetimes, bs.SNCurve} == {case.cls for case in CASES.values()}
    assert set(bs.kernels.__all__) == set(KERNELS)


@every_case
def test_logs_and_hazard_match_mpmath_into_both_tails(case):
    t = np.array([case.far[0], 0.3, 1.9, 2.4, 7.0, case.far[1]])
    exact = np.array([case.logs(value) for value in t]).T
    assert_allclose(run(*(f(case.dist(), t) for f in LOGS)), exact, rtol=1e-10, atol=1e-300)
    with mp.workdps(60):
        late = mp.mpf(t[-1])
        rate = -mp.diff(lambda u: case.log_tails(u)[1], late, h=late * mp.mpf(10) ** -20)
    expected = [*np.exp(exact[0] - exact[2])[:-1], float(rate)]
    assert_allclose(run(bs.hazard(case.dist(), t)), expected, rtol=1e-9)


@every_class
def test_gradients_match_mpmath_and_survive_values_outside_the_support(case):
    params = dict(zip(case.params, symbolic(case.params.values()), strict=True))
    t = np.array([2.4, -np.inf, np.inf, *([] if case.real else [0.0, -1.0])])
    logs = [f(case.dist(**params), t) for f in LOGS]
    total = sum(pt.switch(pt.isinf(log), 0.0, log).sum() for log in logs)

    def exact(name, value):
        def cdf(t):
            return case.exact(t, **{name: value})[0]

        density = mp.diff(cdf, 2.4, h=mp.mpf(10) ** -15)
        return mp.log(density) + sum(case.log_tails(2.4, **{name: value}))

    with mp.workdps(50):
        expected = [
            float(mp.diff(lambda v, name=name: exact(name, v), value, h=mp.mpf(10) ** -12))
            for name, value in case.params.items()
        ]
    assert_allclose(run(*pt.grad(total, list(params.values()))), expected, rtol=1e-8)


@every_case
def test_values_outside_the_support(case):
    below = [-np.inf] if case.real else [-np.inf, -1.0, 0.0]
    logp, logcdf, logccdf = run(*(f(case.dist(), [*below, np.inf]) for f in LOGS))
    assert_array_equal(logp, -np.inf)
    assert_array_equal(logcdf, [-np.inf] * len(below) + [0.0])
    assert_array_equal(logccdf, [0.0] * len(below) + [-np.inf])


@every_case
def test_quantile_inverts_the_cdf(case):
    p = np.array([1e-12, 0.01, 0.4, 0.9, 1 - 2.0**-40])
    *inside, low, high, less, more = run(pm.icdf(case.dist(), [*p, 0.0, 1.0, -0.1, 1.1]))
    with mp.workdps(40):
        tails = np.array([case.exact(t) for t in inside], dtype=float)
    assert_allclose(tails, np.stack([p, 1 - p], axis=1), rtol=1e-9)
    assert_array_equal(
        [low, high, less, more], [-np.inf if case.real else 0, np.inf] + [np.nan] * 2
    )


@cases(set(CASES) - {"nwx-gumbel"})
def test_draws_follow_the_cdf(case):
    count = 4000
    draws = np.sort(pm.draw(case.dist(shape=count), random_seed=1, mode=QUICK))
    ranks = np.arange(50, count, 150)
    cdf = np.array([float(case.exact(t)[0]) for t in draws[ranks]])
    assert np.abs(cdf - ranks / count).max() < 1.95 / np.sqrt(count)  # Kolmogorov, level 0.001
    assert np.isfinite(draws).all()


@every_class
def test_invalid_parameters_raise(case):
    free = {"mu", "delta"} - ({"mu"} if not case.real else set())
    if case.cls is bs.NewWeibullX:
        free -= {"delta"}
    params = dict(zip(case.params, symbolic(case.params.values()), strict=True))
    dist = case.dist(**params)
    functions = [pytensor.function([], f(dist, 0.6), mode=PLAIN) for f in (*LOGS, pm.icdf)]
    for name in sorted(set(params) - free):
        edge = 0.5 if name == "q" and "r" in params else 0.0
        invalid = [-1.0, np.nan] if name == "delta" else [edge, -1.0, np.nan]
        for bad in invalid:
            params[name].set_value(bad)
            for function in functions:
                with pytest.raises(ParameterValueError), np.errstate(all="ignore"):
                    function()
        params[name].set_value(case.params[name])


@every_class
def test_shapes(case):
    first, *_, last = case.params
    changes = {first: np.full((3, 1), case.params[first]), last: [case.params[last]] * 2}
    dist = case.dist(**changes)
    assert isinstance(dist.owner.op, case.cls)
    assert dist.type.shape == (3, 2)
    assert change_dist_size(dist, (4,), expand=True).type.shape == (4, 3, 2)
    draws = pm.draw(dist, random_seed=1, mode=QUICK)
    assert len(np.unique(draws)) == 6
    logp, point = run(pm.logp(dist, 1.9), support_point(dist))
    assert_allclose(logp, np.full((3, 2), case.logs(1.9)[0]), strict=True)
    assert point.shape == (3, 2)
    assert run(pm.logcdf(case.dist(shape=5), 1.9)).shape == (5,)


@every_class
def test_as_a_prior_with_dims(case):
    with pm.Model(coords={"unit": list("abc")}) as model:
        prior = case.cls("x", **case.kwargs(), dims="unit")
    assert model.rvs_to_values[prior].name == ("x" if case.real else "x_log__")
    start = run(support_point(prior))
    assert start.shape == (3,)
    assert 0.49 < case.exact(start[0])[0] < 0.61
    assert np.isfinite(case.logs(start[0])[0])
    assert f"x ~ {case.cls.__name__}(" in model.str_repr()


@cases(["bs", "sinh-normal"])
def test_inside_censored_truncated_and_mixture(case):
    low, high = 0.3, 7.0
    (_, logcdf_low, _), (logp, *_), (_, logcdf_high, logsf_high) = map(case.logs, (low, 1.9, high))
    censored = pm.Censored.dist(case.dist(), low, high)
    truncated = pm.Truncated.dist(case.dist(), low, high, shape=50)
    mixture = pm.Mixture.dist([0.3, 0.7], [case.dist(), pm.Exponential.dist(1.0)])
    values = run(
        pm.logp(censored, [low, 1.9, high]), pm.logp(truncated, 1.9), pm.logp(mixture, 1.9)
    )
    assert_allclose(values[0], [logcdf_low, logp, logsf_high])
    assert_allclose(values[1], logp - np.log(np.exp(logcdf_high) - np.exp(logcdf_low)))
    assert_allclose(values[2], np.log(0.3 * np.exp(logp) + 0.7 * np.exp(-1.9)))
    draws = pm.draw(truncated, random_seed=1, mode=QUICK)
    assert low < draws.min() < draws.max() < high


@pytest.mark.parametrize("name", ["bs", "gbs-Kotz", "nwx-weibull"])
def test_pickles(name):
    dist = pickle.loads(pickle.dumps(CASES[name].dist()))
    assert_allclose(run(pm.logp(dist, 1.9)), CASES[name].logs(1.9)[0])


@pytest.mark.parametrize("name", ["bs", "sinh-t", "nwx-weibull"])
def test_data_resize_and_predictive_draws(name):
    case = CASES[name]
    with pm.Model() as model:
        factor = pm.Data("factor", [1.0, 1.0])
        lives = pm.Data("lives", [1.9, 2.4])
        alpha = pm.Uniform("alpha", 0.5, 2.0)
        case.cls("y", **case.kwargs(alpha=alpha * factor), observed=lives)
        pm.set_data({"factor": np.ones(3), "lives": [0.3, 1.9, 2.4]})
        prior = pm.sample_prior_predictive(5, random_seed=1, compile_kwargs={"mode": QUICK})
    assert prior.prior_predictive["y"].shape == (1, 5, 3)
    start = {"alpha_interval__": np.log((case.params["alpha"] - 0.5) / (2 - case.params["alpha"]))}
    (logp,) = model.compile_logp(model.observed_RVs, sum=False, mode=QUICK)(start)
    assert_allclose(logp, [case.logs(t)[0] for t in (0.3, 1.9, 2.4)])
