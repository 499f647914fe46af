import numpy as np

import pymc_bs as bs
from pymc_bs.inference.simulate._simulator import Simulator
from tests.simulate import bs_lives


def test_every_check_keeps_each_conditions_own_run_out_limit(monkeypatch):
    x = np.repeat([0.0, 1.0], 20)
    limit, lives = np.where(x, 150.0, 90.0), bs_lives(np.random.default_rng(1), 0.6, 100 + 0 * x)
    data = {"x": x, "t": np.minimum(lives, limit), "failed": lives < limit}
    model, made, simulate = bs.LifetimeModel("t ~ x", data, event="failed"), [], Simulator.simulate
    monkeypatch.setattr(Simulator, "simulate", lambda *a: made.append(simulate(*a)) or made[-1])
    mle, fit = bs.fit_ml(model), bs.sample(model, random_seed=1, progressbar=False)
    bs.predictive_check(mle, draws=50, random_seed=1)
    bs.goodness_of_fit(mle, 50, random_seed=1)
    for checked in (mle, fit):
        bs.residual_envelope(checked, n=50, random_seed=1)
    assert len(made) == 4
    for replicate in made:
        assert (replicate.lower <= limit).all()
        assert (replicate.lower == limit)[np.isinf(replicate.upper)].all()
