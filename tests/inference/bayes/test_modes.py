"""The sampler for posteriors with separate modes."""

import numpy as np
import pytest

import pymc_bs as bs
from pymc_bs.inference.bayes._tempered import across_modes


def test_a_narrow_distant_mode_gets_its_weight():
    def logp(point):
        wide = np.log(0.7) - (point**2).sum() / 2
        narrow = np.log(0.3 / 0.15**3) - (((point - [3, 0, 0]) / 0.15) ** 2).sum() / 2
        return np.logaddexp(wide, narrow)

    rng = np.random.default_rng(1)
    points, _ = across_modes(logp, rng.uniform(-0.5, 0.5, (100, 3)), rng, 4, 1000)
    near = np.linalg.norm(points - [3, 0, 0], axis=-1) < 0.7
    np.testing.assert_allclose(near.mean(1), 0.3, atol=0.05)
    assert points[near][:, 1].std() == pytest.approx(0.15, rel=0.1)
    assert points[~near][:, 1].std() == pytest.approx(1, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["glass_fibres", "carbon_fibres", "ball_bearings", "nerve_pulses"])
def test_nwx_samples_without_a_warning(name, size):
    lives = bs.datasets.load(name).iloc[:, -1]
    model = bs.LifetimeModel("t ~ 1", {"t": lives}, family="nwx")
    shares = []
    for seed in range(size(5, 2)):
        fit = bs.sample(model, random_seed=seed, progressbar=False)
        assert not fit.problems
        shares.append(float((fit.idata.posterior["lam"] * fit.idata.posterior["delta"] > 1).mean()))
    assert np.ptp(shares) < 0.04
