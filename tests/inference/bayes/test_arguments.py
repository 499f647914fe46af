"""Every argument of ``bs.sample`` takes effect or is refused."""

import inspect
import json
import signal

import numpy as np
import pymc as pm
import pytensor
import pytest

import pymc_bs as bs
from pymc_bs._compat import groups_of, to_idata
from pymc_bs.inference.bayes import _sample
from tests.simulate import bs_lives

SHORT = {"draws": 30, "tune": 60, "chains": 2, "random_seed": 1, "progressbar": False}


def short(model, **options):
    with pytest.warns(bs.ConvergenceWarning):
        return bs.sample(model, **SHORT | options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cores": 0}, "cores must be a whole number"),
        ({"target_acept": 0.9}, "no argument 'target_acept'"),
        ({"nuts_sampler": "nutpie", "callback": print}, "cannot take callback"),
        ({"nuts_sampler": "nutpie", "init": "advi"}, "cannot take init"),
        ({"nuts_sampler": "pymc", "nuts": {"max_depth": 3}}, "Did you mean 'max_treedepth'"),
        ({"target_accept": 0.9, "nuts": {"target_accept": 0.7}}, "given twice"),
        ({"target_accept": 0.9, "step": object()}, "would ignore target_accept"),
        ({"var_names": ["alpha"]}, "sets var_names itself"),
    ],
)
def test_refused(laminate_model, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        bs.sample(laminate_model, **options)


@pytest.mark.heavy
def test_the_settings_of_nuts_arrive_and_are_recorded(laminate_model):
    nuts = {"target_accept": 0.995, "max_treedepth": 2}
    statistics = short(laminate_model, nuts=nuts).idata.sample_stats
    assert nuts == {"target_accept": 0.995, "max_treedepth": 2}
    assert (int(statistics["depth"].max()), statistics.attrs["target_accept"]) == (2, 0.995)


def test_a_callback_runs_and_can_interrupt(laminate_model):
    calls = []

    def callback(trace, draw):
        calls.append(draw.chain)
        if len(calls) == 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bs.sample(laminate_model, cores=1, callback=callback, **SHORT)
    assert calls[-1] == 1


@pytest.mark.parametrize("damage", ["padded", "chain", "swallowed"])
def test_an_interrupted_run_is_no_fit(laminate_fit, monkeypatch, damage):
    def sample(**_):
        posterior = groups_of(laminate_fit.idata)["posterior"]
        if damage == "swallowed":
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        posterior = posterior.where(posterior.draw < 600) if damage == "padded" else posterior
        return to_idata({"posterior": posterior.isel(chain=slice(3 if damage == "chain" else 4))})

    sample.__signature__ = inspect.signature(pm.sample)
    monkeypatch.setattr(pm, "sample", sample)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            bs.sample(laminate_fit.model, quiet=True)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_an_added_discrete_variable_is_sampled():
    model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"))
    with model.pymc_model:
        pm.Bernoulli("coin", 0.5)
    assert set(np.unique(short(model, cores=1).idata.posterior["coin"])) == {0, 1}


@pytest.mark.slow
def test_a_comma_in_a_groups_name():
    data = bs.datasets.load("kevlar_vessels").rename(columns={"spool": "spool, no"})
    model = bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | `spool, no`)", data, event="failed")
    assert short(model, quiet=True).idata.posterior.sizes["spool, no"] == 8


def test_single_precision_changes_nothing():
    data = bs.datasets.load("biaxial")
    with pytensor.config.change_flags(floatX="float32"):
        model = bs.LifetimeModel(
            "cycles ~ log(work)", data, priors={"alpha": bs.Prior("HalfNormal", sigma=3)}
        )
        fit = bs.sample(model, random_seed=1, progressbar=False)
        assert (bs.prior_sensitivity(fit).diagnosis == "ok").all()
    assert fit.summary().estimate["log(work)"] == pytest.approx(-1.67, abs=0.01)


def test_divergences_are_met_with_smaller_steps_and_recorded(tmp_path):
    stress = np.repeat([380.0, 400, 200], [5, 5, 10])
    lives = bs_lives(np.random.default_rng(1), 0.5, 1e5 * (stress / 400) ** -25)
    data = {"s": stress, "t": np.minimum(lives, 1e6), "failed": lives < 1e6}
    model = bs.LifetimeModel("t ~ log(s)", data, event="failed")
    with pytest.warns(bs.ConvergenceWarning, match="divergences"):
        bs.sample(model, target_accept=0.8, random_seed=1, progressbar=False)
    bs.sample(model, random_seed=1, progressbar=False).save(tmp_path / "fit.nc")
    record = bs.load(tmp_path / "fit.nc").idata.sample_stats.attrs
    assert record["target_accept"] > 0.8 == json.loads(record["abandoned_runs"])[0]["target_accept"]


def test_a_longer_run_that_diverges_gets_smaller_steps_too(monkeypatch):
    real, runs = _sample.draw_posterior, []

    def slow_and_then_divergent(model, settings, *rest):
        groups = real(model, settings, *rest)
        runs.append((settings["target_accept"], settings.get("thin", 1)))
        if len(runs) == 1:
            groups["posterior"]["alpha"][0] *= 2
        groups["sample_stats"]["diverging"][0, 0] = len(runs) == 2
        return groups

    monkeypatch.setattr(_sample, "draw_posterior", slow_and_then_divergent)
    lives = bs_lives(np.random.default_rng(1), 0.5, np.full(60, 100.0))
    fit = bs.sample(bs.LifetimeModel("t ~ 1", {"t": lives}), random_seed=1, progressbar=False)
    assert runs == [(0.8, 1), (0.8, 4), (0.99, 4)]
    assert not fit.problems
