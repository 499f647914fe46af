"""Compiled models: every back end, without a fallback to Python, and whole analyses."""

import warnings

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pymc.pytensorf import compile as compile_draws
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.utils import MethodNotDefined
from pytensor.tensor.elemwise import Elemwise
from scipy import stats

import pymc_bs as bs
from tests.distributions.cases import PLAIN, cases, run
from tests.distributions.test_censored import ROWS, expected

pytestmark = pytest.mark.heavy

COMPILES = True
slow = pytest.mark.slow


@pytest.fixture(params=["NUMBA", "C", pytest.param("JAX", marks=slow)])
def mode(request):
    if request.param == "JAX":
        pytest.importorskip("jax")
    if request.param == "C":
        if not pytensor.config.cxx:
            pytest.skip("There is no C compiler.")
        request.param = pytensor.compile.mode.Mode("cvm", "fast_run")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Numba will use object mode")
        yield request.param


def assert_compiled(function, mode):
    """The C back end falls back to Python without a word."""
    if isinstance(mode, str):
        return
    for node in function.maker.fgraph.toposort():
        if isinstance(node.op, Elemwise):
            names = {v: f"v{i}" for i, v in enumerate([*node.inputs, *node.outputs])}
            inputs, outputs = ([names[v] for v in side] for side in (node.inputs, node.outputs))
            try:
                node.op.c_code(node, "node", inputs, outputs, {"fail": ""})
            except (NotImplementedError, MethodNotDefined):
                pytest.fail(f"{node} has no C code.")


@cases(["bs"])
def test_logs_gradients_quantiles_and_draws(case, mode):
    t, theta = pt.dvector("t"), pt.dvector("theta")
    dist = case.dist(**{name: theta[i] for i, name in enumerate(case.params)})
    logs = [f(dist, t) for f in (pm.logp, pm.logcdf, pm.logccdf)]
    total = sum(logs).sum()
    # PyMC rewrites a model's graph before it differentiates it.
    gradient = pt.grad(rewrite_pregrad(total.copy()), theta)
    arguments = np.array([case.far[0], 1.9, 2.0, case.far[1]]), np.array([*case.params.values()])
    with np.errstate(all="ignore"):
        written = pytensor.function([t, theta], pt.grad(sum(logs).sum(), theta), mode=PLAIN)
        exact_gradient = written(*arguments)
    draws = case.dist(shape=500, **{name: theta[i] for i, name in enumerate(case.params)})
    function = compile_draws(
        [t, theta], [*logs, gradient, pm.icdf(dist, 0.01), draws], random_seed=1, mode=mode
    )
    assert_compiled(function, mode)
    *values, gradient, quantile, draws = map(np.asarray, function(*arguments))
    keep = [0, 1, 3]
    exact = np.array([case.logs(value) for value in arguments[0][keep]]).T
    assert_allclose(np.array(values)[:, keep], exact, rtol=1e-10, atol=1e-300)
    assert np.isfinite(gradient).all()
    assert_allclose(gradient, exact_gradient, rtol=1e-8)
    assert_allclose(float(case.exact(float(quantile))[0]), 0.01, rtol=1e-9)
    assert stats.kstest(np.exp(run(pm.logcdf(case.dist(), draws))), "uniform").pvalue > 1e-3


@slow
def test_descriptors(mode):
    alpha = pt.dscalar("alpha")
    dist = bs.BirnbaumSaunders.dist(alpha, 3)
    outputs = [
        bs.hazard(dist, [1, 1e25]),
        bs.conditional_survival(dist, 2, [1, 1e25]),
        bs.mean_residual_life(dist, [1, 1e25]),
        bs.kurtosis(bs.Frechet.dist(1, 9 * alpha)),
        bs.hazard_turning_point(dist),
        bs.characteristic_function(dist, 0.3),
    ]
    with np.errstate(all="ignore"):
        written = pytensor.function([alpha], outputs, mode=PLAIN)(0.5)
    compiled = compile_draws([alpha], outputs, mode=mode)(0.5)
    for value, exact in zip(compiled, written, strict=True):
        assert_allclose(value, exact, rtol=1e-9)


def censored_model(wrap=lambda name, column: column):
    with pm.Model(coords={"row": range(len(ROWS))}) as model:
        alpha, beta = pm.HalfNormal("alpha"), pm.LogNormal("beta")
        rows = {name: wrap(name, column) for name, column in ROWS.items()}
        bs.CensoredLifetimes("life", bs.BirnbaumSaunders.dist(alpha, beta), **rows, dims="row")
    return model


@slow
def test_censored_likelihood(mode):
    # JAX must know which rows are of which kind when it compiles.
    model = censored_model() if mode == "JAX" else censored_model(pm.Data)
    logp = model.logp(model.observed_RVs)
    gradient = pt.grad(rewrite_pregrad(model.logp(model.observed_RVs)), model.value_vars[0])
    function = compile_draws(model.value_vars, [logp, gradient], mode=mode)
    assert_compiled(function, mode)
    exact, up, down = (
        expected(stats.fatiguelife(np.exp(-0.5 + step), scale=np.e), **ROWS).sum()
        for step in (0, 1e-5, -1e-5)
    )
    assert_allclose(function(-0.5, 1.0), [exact, (up - down) / 2e-5], rtol=1e-8)


SAMPLING = {"chains": 2, "cores": 1, "random_seed": 1, "progressbar": False}


@slow
@pytest.mark.parametrize("sampler", ["pymc", "nutpie"])
def test_log_likelihood_loo_and_predictive_draws(sampler):
    with censored_model():
        idata = pm.sample(500, tune=500, nuts_sampler=sampler, **SAMPLING)
        pm.compute_log_likelihood(idata, progressbar=False)
        replicates = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
    alpha, beta = (idata.posterior[name].values[..., None] for name in ("alpha", "beta"))
    columns = {name: column.to_numpy() for name, column in ROWS.items()}
    exact = expected(stats.fatiguelife(alpha, scale=beta), **columns)
    assert idata.log_likelihood["life"].dims == ("chain", "draw", "row")
    assert_allclose(idata.log_likelihood["life"], exact, rtol=1e-8, atol=1e-12)
    assert_allclose(idata.observed_data["life"], ROWS.lower)
    assert_allclose(idata.constant_data["life_weights"], ROWS.weights)
    assert (replicates.posterior_predictive["life"].values > columns["entry"]).all()
    # ArviZ 1 refuses a row whose log-likelihood is the same in every draw.
    kept = np.flatnonzero((ROWS.weights > 0) & ((ROWS.lower > 0) | (ROWS.upper < np.inf)))
    loo = az.loo(idata.isel(row=kept), pointwise=True)
    elpd = np.asarray(loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i)
    harmonic = -np.log(np.exp(-exact[..., kept]).mean(axis=(0, 1)))
    single = columns["weights"][kept] == 1
    assert_allclose(elpd[single], harmonic[single], atol=0.05)


def test_the_aluminum_posterior():
    """The priors are those of the OpenBUGS example; the figures come from quadrature."""
    data = bs.datasets.load("aluminum")
    lives = data.loc[data["stress_psi"] == 31000, "kilocycles"]
    with pm.Model():
        alpha, beta = pm.Uniform("alpha", 0.01, 5), pm.Uniform("beta", 0.01, 300)
        bs.BirnbaumSaunders("life", alpha, beta, observed=lives)
        idata = pm.sample(2000, nuts_sampler="nutpie", **SAMPLING)
    assert not idata.sample_stats["diverging"].any()
    for name, mean, sd in [("alpha", 0.17342, 0.01247), ("beta", 131.88, 2.274)]:
        draws = idata.posterior[name].values
        # The bands are four Monte Carlo standard errors.
        assert abs(draws.mean() - mean) < 4 * sd / np.sqrt(az.ess(draws))
        assert abs(draws.std() - sd) < 4 * sd / np.sqrt(2 * az.ess((draws - mean) ** 2))
