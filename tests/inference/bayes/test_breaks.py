"""Each simulated break of a library below gives a right fit, and one warning."""

import json
import subprocess
import sys
import warnings
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.scalar as ps
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs._compat import UNDOCUMENTED
from pymc_bs._compile import _cache, _fallback, _numba
from pymc_bs.inference import draw_own, draw_posterior, estimate_of
from pymc_bs.inference.bayes import _density, _idata, _nuts
from pymc_bs.inference.bayes._agreement import check_pymc_model
from pymc_bs.lives import _row_law
from pymc_bs.model import _likelihood
from pymc_bs.model.graph.loop import _generated, _machine_code
from pymc_bs.report._attempt import attempt
from tests.breaks import renamed
from tests.simulate import mixed_table

LIVES = np.exp(np.random.default_rng(1).normal(1.0, 0.5, 40))
TABLE = {"t": np.minimum(LIVES, 4.0), "failed": LIVES < 4.0}
PRIORS = {"Intercept": bs.Prior("Normal", mu=0, sigma=2), "sigma": bs.Prior("HalfNormal", sigma=1)}
SETTINGS = {"draws": 500, "tune": 300, "chains": 2, "target_accept": 0.8, "random_seed": 1}


def lognormal():
    return bs.LifetimeModel("t ~ 1", TABLE, event="failed", family="lognormal", priors=PRIORS)


def sample(model, **options):
    return bs.sample(model, random_seed=1, progressbar=False, **options)


def assert_is_the_grid_posterior(posterior, weights=1.0):
    mu, sigma = np.meshgrid(np.linspace(0.3, 1.8, 150), np.linspace(0.2, 1.2, 150))
    law, y = stats.norm(mu[..., None], sigma[..., None]), np.log(TABLE["t"])
    rows = np.where(TABLE["failed"], law.logpdf(y), law.logsf(y))
    mass = np.exp((weights * rows).sum(-1) - mu**2 / 8 - sigma**2 / 2)
    for name, grid in {"Intercept": mu, "sigma": sigma}.items():
        mean = np.average(grid, weights=mass)
        sd = np.average((grid - mean) ** 2, weights=mass) ** 0.5
        assert float(posterior[name].mean()) == pytest.approx(mean, abs=0.2 * sd)
        assert float(posterior[name].std()) == pytest.approx(sd, rel=0.15)


@contextmanager
def warns_once(match):
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    ours = [warning for warning in caught if issubclass(warning.category, bs.LifetimeWarning)]
    assert [warning.category for warning in ours] == [bs.EngineWarning]
    assert match in str(ours[0].message)


@pytest.fixture(autouse=True)
def new_process(monkeypatch):
    """Forget what this process has built, before a break and after it."""
    monkeypatch.setattr(_fallback, "_remedies_told", set())
    monkeypatch.setattr(_nuts, "_COMPILED", {})
    caches = [
        _likelihood._traced,
        _row_law._function,
        _generated.generated_kernel,
        _machine_code.machine_code,
        _numba.runtime,
    ]
    for cached in caches:
        cached.cache_clear()
    yield
    for cached in caches:
        cached.cache_clear()


@pytest.fixture
def no_kept_graphs(monkeypatch, tmp_path):
    settings = pytensor.config

    class Elsewhere:
        compiledir = tmp_path

        def __getattr__(self, name):
            return getattr(settings, name)

    monkeypatch.setattr(_cache, "config", Elsewhere())


@pytest.fixture
def no_erfcx():
    with renamed(ps.Erfcx):
        yield


def remove(monkeypatch, name):
    monkeypatch.delattr(f"{UNDOCUMENTED[name]}.{name}")


def test_without_from_pyfunc_the_fit_is_whole(monkeypatch, tmp_path):
    sound = sample(lognormal())
    remove(monkeypatch, "from_pyfunc")
    with warns_once("from_pyfunc"):
        fit = sample(lognormal())
        fit.save(tmp_path / "fit.nc")
        loaded = bs.load(tmp_path / "fit.nc")
        assert bs.loo(loaded).elpd == pytest.approx(bs.loo(sound).elpd, abs=0.3)
        refit = draw_posterior(estimate_of(fit).model, SETTINGS | {"thin": 2})
    assert not fit.problems
    assert list(fit.idata.posterior.data_vars) == list(sound.idata.posterior.data_vars)
    assert set(fit.idata.sample_stats.data_vars) <= set(sound.idata.sample_stats.data_vars)
    assert_is_the_grid_posterior(fit.idata.posterior)
    assert_is_the_grid_posterior(refit["posterior"])


def test_a_ranking_tells_of_a_break_once(monkeypatch):
    remove(monkeypatch, "from_pyfunc")
    model = bs.LifetimeModel("t ~ 1", TABLE, event="failed", family="lognormal")
    with warns_once("from_pyfunc"):
        ranking = bs.rank_families(model, ["lognormal", "bs"], random_seed=1, progressbar=False)
    assert not any(fit.problems for fit in ranking.fits.values())


def test_a_break_is_no_caution_in_a_report():
    def slowed():
        _fallback.note(_fallback.Setback(what="Something broke", instead="it went slowly"))

    with warns_once("Something broke"):
        assert attempt(slowed).warned == ()


def test_nutpie_with_another_signature(monkeypatch):
    monkeypatch.setattr(nutpie, "sample", lambda model, settings: None)
    with warns_once("TypeError"):
        assert_is_the_grid_posterior(sample(lognormal()).idata.posterior)


@pytest.mark.heavy
@pytest.mark.usefixtures("no_kept_graphs", "no_erfcx")
def test_a_renamed_op():
    model = lognormal()
    with warns_once("Renamed has no translation"):
        maximum = bs.fit_ml(bs.LifetimeModel("t ~ 1", TABLE, event="failed", family="lognormal"))
        b10 = maximum.quantile(0.1).estimate.item()
    logs = stats.CensoredData.right_censored(np.log(TABLE["t"]), ~TABLE["failed"])
    expected = stats.norm.fit(logs)
    np.testing.assert_allclose(maximum.summary().estimate, expected, rtol=1e-3)
    assert b10 == pytest.approx(np.exp(stats.norm.ppf(0.1, *expected)), rel=1e-3)
    # The second fit compiles nothing, and is as slow.
    for _ in range(2):
        with warns_once("Renamed has no translation"):
            assert_is_the_grid_posterior(sample(model).idata.posterior)
    _fallback._remedies_told.clear()
    with warns_once("Renamed has no translation"):
        graph = model.pymc_model
        point = {v.name: np.log(0.5) if "sigma" in v.name else 1.0 for v in graph.value_vars}
        found = graph.compile_fn(graph.observedlogp, mode="FAST_COMPILE")(point)
    law = stats.lognorm(0.5, scale=np.e)
    rows = np.where(TABLE["failed"], law.logpdf(TABLE["t"]), law.logsf(TABLE["t"]))
    assert found == pytest.approx(rows.sum(), rel=1e-10)


@pytest.mark.heavy
@pytest.mark.usefixtures("no_kept_graphs")
@pytest.mark.parametrize("name", ["general_toposort", "io_toposort", "__pyx_capi__"])
def test_a_name_of_the_compiler_is_gone(monkeypatch, name):
    # PyTensor needs the names itself, and a release that moved one would know where to.
    monkeypatch.setitem(UNDOCUMENTED, name, "pytensor.gone")
    with warns_once(name):
        assert_is_the_grid_posterior(sample(lognormal()).idata.posterior)


@pytest.mark.heavy
def test_without_pytensors_wrapper_of_numba(monkeypatch):
    monkeypatch.setitem(UNDOCUMENTED, "numba_njit", "pytensor.gone")
    model = lognormal().pymc_model
    point = model.initial_point()
    with warns_once("numba_njit"):
        found = model.compile_logp(mode="NUMBA")(point)
    assert found == pytest.approx(model.compile_logp(mode="FAST_COMPILE")(point), rel=1e-12)


def test_without_lazy_arrays(monkeypatch, laminate_fit):
    inner = estimate_of(laminate_fit)
    expected = _idata.log_likelihood(inner.model, inner.dataset)
    monkeypatch.setattr(_idata, "STORED_CELLS", 0)
    monkeypatch.setitem(UNDOCUMENTED, "indexing", "xarray.gone")
    with warns_once("indexing"):
        assert _idata.log_likelihood(inner.model, inner.dataset).equals(expected)


GONE_AT_IMPORT = """
import json, sys, warnings
from pymc_bs._compat import UNDOCUMENTED
UNDOCUMENTED.update(dict.fromkeys(sys.argv[1:], "pytensor.gone"))
import pymc_bs as bs
table = json.load(sys.stdin)
priors = {"Intercept": bs.Prior("Normal", mu=0, sigma=2), "sigma": bs.Prior("HalfNormal", sigma=1)}
with warnings.catch_warnings(record=True, action="always") as caught:
    model = bs.LifetimeModel("t ~ 1", table, event="failed", family="lognormal", priors=priors)
    posterior = bs.sample(model, random_seed=1, progressbar=False).idata.posterior
    logp = model.pymc_model.compile_logp(mode="NUMBA")(model.pymc_model.initial_point())
try:
    refusal = str(bs.BirnbaumSaunders.dist(1, 1).type)
except ImportError as error:
    refusal = str(error)
print(json.dumps({
    "draws": {name: posterior[name].values.tolist() for name in ("Intercept", "sigma")},
    "warned": [str(w.message) for w in caught if issubclass(w.category, bs.LifetimeWarning)],
    "logp": float(logp),
    "refusal": refusal,
}))
"""
OF_DISTRIBUTIONS = [
    name
    for name, module in UNDOCUMENTED.items()
    if module.startswith("pymc.") or "random" in module
]


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("first", "others"),
    [("register_funcify_and_cache_key", OF_DISTRIBUTIONS), ("cgutils", ["AttributeTemplate"])],
)
def test_names_that_are_gone_before_the_import(first, others):
    command = [sys.executable, "-c", GONE_AT_IMPORT, first, *others]
    table = json.dumps({name: column.tolist() for name, column in TABLE.items()})
    done = subprocess.run(command, capture_output=True, text=True, input=table)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert_is_the_grid_posterior({name: np.array(x) for name, x in found["draws"].items()})
    assert [first in message for message in found["warned"]] == [True]
    model = lognormal().pymc_model
    expected = model.compile_logp(mode="FAST_COMPILE")(model.initial_point())
    assert found["logp"] == pytest.approx(expected, rel=1e-10)
    assert ("Upgrade pymc_bs" in found["refusal"]) == (others is OF_DISTRIBUTIONS)


def shape_models():
    rng = np.random.default_rng(2)
    z = rng.uniform(0, 2, 200)
    table = {"z": z, "t": np.exp(np.exp(z - 2.3) * rng.standard_normal(200))}
    return [
        bs.LifetimeModel("t ~ 1", table, family="lognormal", formulas={"sigma": formula})
        for formula in ("1", "offset(z)")
    ]


@pytest.mark.usefixtures("no_kept_graphs")
def test_the_density_of_another_model_is_caught_and_replaced(monkeypatch):
    constant, offset = shape_models()
    monkeypatch.setattr(_density, "remembered", lambda key, make: _cache.remembered("one", make))
    sample(constant)
    _nuts._COMPILED.clear()
    with warns_once("compiled again"):
        fit = sample(offset)
    assert fit.summary().estimate["sigma:Intercept"] == pytest.approx(-2.3, abs=0.15)
    assert sample(offset).summary().equals(fit.summary())


@pytest.mark.heavy
def test_a_wrong_kernel_is_caught(monkeypatch):
    other = bs.LifetimeModel("t ~ 1", TABLE, event="failed", family="loglogistic")._regression.life
    kernel = _machine_code._kernel
    monkeypatch.setattr(_machine_code, "_kernel", lambda life, *rest: kernel(other, *rest))
    with warns_once("Disagreement"):
        assert_is_the_grid_posterior(sample(lognormal()).idata.posterior)
    with pytest.raises(bs.FitError, match="no fit can be trusted"):
        sample(lognormal(), nuts_sampler="pymc")


def test_a_fit_with_no_probability_is_still_an_error():
    far_off = {"Intercept": bs.Prior("Uniform", lower=-9, upper=-8)}
    model = bs.LifetimeModel(
        "t ~ 1", TABLE, event="failed", family="weibull", priors=far_off, fixed={"alpha": 1e4}
    )
    with pytest.raises(bs.FitError, match="no probability"):
        sample(model)


KINDS = {
    "groups": ("x + (1 | batch)", {}),
    "curve": ("1", {"stress": "x", "curve": "stromeyer"}),
    "bs-t": ("x", {"family": "bs-t"}),
    "gamma": ("x", {"family": "gamma"}),
    "nwx": ("1", {"family": "nwx"}),
}


@pytest.mark.heavy
@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_density_is_the_compiled_one(kind):
    """Every sampler, the tempered one too, is handed either density in the same way."""
    right, options = KINDS[kind]
    table = mixed_table().query("lower > 0").eval("failed = lower == upper")
    roles = {"event": "failed", "entry": "entry", "weights": "n"}
    with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
        model = bs.LifetimeModel(f"lower ~ {right}", table, **roles, **options)._regression
    quick = _nuts.target_of(model)
    check_pymc_model(model)
    # Python runs the same graph, and spares the test its compilation.
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        plain = _nuts.Target(_density.plain_density_of(model.blueprint.structure), model.blueprint)
    found = []
    for target in (quick, plain):
        logp = _nuts._log_density(target._evaluator)
        point = target._start(np.random.default_rng(1), logp)
        state, free = target.on_model_scale(point[None, None])
        found.append(np.hstack([*logp(point), *map(np.ravel, (state, *free.values()))]))
    np.testing.assert_allclose(*found, rtol=1e-8, atol=1e-10)


@pytest.mark.heavy
def test_a_model_of_the_users_is_refitted_without_nutpie(monkeypatch):
    with pm.Model() as model:
        law = pm.LogNormal.dist(pm.Normal("Intercept", 0, 2), pm.HalfNormal("sigma", 1))
        bs.CensoredLifetimes("t", law, TABLE["t"], event=TABLE["failed"])
    inner = estimate_of(bs.from_pymc(sample(lognormal()).idata, model)).model
    weights = (np.arange(40) >= 10) * 1.0
    monkeypatch.delattr(nutpie, "compile_pymc_model")
    with warns_once("compile_pymc_model"):
        groups = draw_own(inner.with_lifetimes(replace(inner.lifetimes, weights=weights)), SETTINGS)
    assert_is_the_grid_posterior(groups["posterior"], weights)
