"""The sampler for posteriors with separate modes."""

import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import pymc_bs as bs
from pymc_bs.inference.bayes import _nuts, _tempered
from pymc_bs.inference.bayes._convergence import sampling_problems
from pymc_bs.inference.bayes._modes import can_temper, unshared_modes
from pymc_bs.inference.bayes._tempered import MOST_DIMENSIONS, across_modes
from pymc_bs.model import regression_of

# Beside a standard normal: the second mode's share, its distance, and its sds, the last repeated.
SECOND_MODES = {
    "narrow": (0.3, 3, [0.15]),
    "light": (0.1, 3, [0.15]),
    "far": (0.3, 6, [0.5]),
    "ridge": (0.3, 3, [0.05, 0.05, 0.7]),
}


class TwoModes:
    """A target whose second mode lies in a random direction, and is turned at random."""

    def __init__(self, shape, dimensions, rng):
        self.share, distance, sds = SECOND_MODES[shape]
        direction = rng.normal(size=dimensions)
        self.centre = distance * direction / np.linalg.norm(direction)
        sds = np.pad(sds, (0, dimensions - len(sds)), "edge")
        self.whiten = np.linalg.qr(rng.normal(size=(dimensions, dimensions)))[0] / sds
        self.heights = np.log(1 - self.share), np.log(self.share) - np.log(sds).sum()
        self.starts = rng.uniform(-0.5, 0.5, (100, dimensions))

    def parts(self, points):
        white = (points - self.centre) @ self.whiten
        return self.heights[0] - (points**2).sum(-1) / 2, self.heights[1] - (white**2).sum(-1) / 2

    def logp(self, points):
        return np.logaddexp(*self.parts(points))

    def share_in(self, points):
        return np.exp(self.parts(points)[1] - self.logp(points)).mean()


@pytest.fixture
def vectorised(monkeypatch):
    """Let a toy target take all points in one call."""
    monkeypatch.setattr(_tempered, "_at_each", lambda logp, points: logp(points))


def outcome(shape, dimensions, seed):
    """Sample as bs.sample does, with a longer run after one that fails a check."""
    rng = np.random.default_rng([seed, dimensions])
    target = TwoModes(shape, dimensions, rng)
    for thin in (1, 4):
        points, statistics = across_modes(target.logp, target.starts, rng, 4, 1000, thin)
        draws = {f"x{k}": points[..., k] for k in range(dimensions)}
        if not sampling_problems(draws, statistics, None) + unshared_modes(statistics):
            return "right" if abs(target.share_in(points) - target.share) < 0.03 else "wrong"
    return "warned"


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


def test_the_largest_tempered_posterior_is_right(vectorised):
    assert outcome("narrow", MOST_DIMENSIONS, 0) == "right"


@pytest.mark.slow
@pytest.mark.parametrize("dimensions", [MOST_DIMENSIONS, MOST_DIMENSIONS - 1])
@pytest.mark.parametrize("shape", SECOND_MODES)
def test_a_second_mode_is_weighed_or_warned_of(shape, dimensions, size, vectorised):
    found = Counter(outcome(shape, dimensions, seed) for seed in range(size(10, 2)))
    print(shape, dimensions, dict(found))
    assert not found["wrong"]
    assert found["right"] >= found["warned"]


def test_eight_dimensions_get_a_warning(vectorised):
    rng = np.random.default_rng(1)
    target = TwoModes("narrow", 8, rng)
    with pytest.warns(bs.ConvergenceWarning, match="this posterior has 8"):
        across_modes(target.logp, target.starts, rng, 4, 100)


def test_a_chain_does_not_depend_on_what_the_others_found(vectorised, monkeypatch):
    target = TwoModes("light", 3, np.random.default_rng(1))

    def run(chains):
        return across_modes(target.logp, target.starts, np.random.default_rng(2), chains, 500)

    points, statistics = run(4)
    assert not unshared_modes(statistics)

    # Hide the second mode from the first chain alone.
    run_chain = _tempered._run_chain
    blind = [lambda points: target.parts(points)[0]]
    monkeypatch.setattr(
        _tempered,
        "_run_chain",
        lambda logp, *rest: run_chain(blind.pop() if blind else logp, *rest),
    )
    changed, statistics = run(4)
    np.testing.assert_array_equal(changed[1:], points[1:])
    assert target.share_in(changed[0]) < 0.01
    assert "found different modes" in str(*unshared_modes(statistics))

    blind.append(lambda points: target.parts(points)[0])
    assert "found different modes" in str(*unshared_modes(run(1)[1]))


def regression(covariates, groups=0, **options):
    rng = np.random.default_rng(3)
    data = {f"x{k}": rng.uniform(size=80) for k in range(covariates)}
    terms = ["1", *data]
    data["t"] = rng.weibull(3, 80) * np.exp(3 - sum(data.values()))
    if groups:
        terms.append("(1 | g)")
        data["g"] = np.arange(80) % groups
        data["t"] *= rng.lognormal(0, 0.5, groups)[data["g"]]
    return bs.LifetimeModel(f"t ~ {' + '.join(terms)}", data, family="nwx", **options)


@pytest.mark.parametrize(
    ("covariates", "groups", "fixed", "tempered"),
    [
        (1, 0, {}, True),
        (2, 0, {}, False),
        (0, 4, {}, False),
        (2, 0, {"delta": 0.5}, True),
        (0, 0, {"delta": 0}, False),
    ],
)
def test_which_models_are_tempered(covariates, groups, fixed, tempered):
    assert can_temper(regression_of(regression(covariates, groups, fixed=fixed), "")) == tempered


def doubts_of_modes(model, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = bs.sample(model, random_seed=1, progressbar=False, **options)
    doubts = [problem for problem in fit.problems if "separate modes" in str(problem)]
    assert all(isinstance(doubt, bs.ConvergenceWarning) for doubt in doubts)
    assert {str(doubt) for doubt in doubts} <= {str(warning.message) for warning in caught}
    return fit, " ".join(map(str, doubts))


def test_nuts_is_doubted_where_there_may_be_modes():
    _, doubt = doubts_of_modes(regression(1), draws=50, tune=100, target_accept=0.9)
    assert "leave out target_accept" in doubt
    _, doubt = doubts_of_modes(regression(2), draws=50, tune=100)
    assert "this model has 7" in doubt
    assert "fixed={'delta': 0}" in doubt


@pytest.mark.slow
def test_the_remedy_for_a_large_model_works():
    fit, doubt = doubts_of_modes(regression(1, groups=8))
    assert "this model has 15" in doubt
    remedied = bs.sample(regression(1, 8, fixed={"delta": 0}), random_seed=1, progressbar=False)
    assert not remedied.problems
    for slope in (fit.summary().loc["x0"], remedied.summary().loc["x0"]):
        assert abs(slope.estimate + 1) < 3 * slope.sd


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "formula", "event"),
    [
        ("laminate_panel", "kilocycles ~ log(stress_mpa)", "failed"),
        ("glass_fibres", None, None),
        ("repair_times", None, None),
    ],
)
def test_nwx_agrees_with_importance_sampling(name, formula, event, size, monkeypatch):
    seen = {}

    def watched(logp, *rest):
        points, statistics = across_modes(logp, *rest)
        seen.update(logp=logp, points=points.reshape(-1, points.shape[-1]))
        return points, statistics

    monkeypatch.setattr(_nuts, "across_modes", watched)
    data = bs.datasets.load(name)
    model = bs.LifetimeModel(formula or f"{data.columns[-1]} ~ 1", data, family="nwx", event=event)
    posterior = bs.sample(model, random_seed=1, progressbar=False).idata.posterior
    draws = seen["points"]

    # The three shapes come from their widened priors, so the reference needs no search for modes.
    rng = np.random.default_rng(2)
    count = size(600_000, 100_000)
    points = np.empty((count, draws.shape[1]))
    log_weights = np.zeros(count)
    places = {}
    for shape, mean, sd in [("delta", -1.5, 1.0), ("theta", 0.0, 0.75), ("lam", 0.0, 1.0)]:
        logs = np.log(posterior[shape].to_numpy()).reshape(-1, 1)
        (places[shape],) = np.flatnonzero(np.isclose(draws, logs).all(0))
        points[:, places[shape]] = rng.normal(mean, 1.4 * sd, count)
        log_weights -= stats.norm.logpdf(points[:, places[shape]], mean, 1.4 * sd)
    rest = [place for place in range(draws.shape[1]) if place not in places.values()]
    wide = stats.multivariate_t(draws[:, rest].mean(0), 1.2 * np.cov(draws[:, rest].T), df=5)
    points[:, rest] = wide.rvs(count, random_state=rng)
    log_weights += [seen["logp"](point) for point in points] - wide.logpdf(points[:, rest])
    weights = softmax(np.where(np.isfinite(log_weights), log_weights, -np.inf))

    def reflected(at):
        return at[:, places["delta"]] + at[:, places["lam"]] > 0

    print(name, reflected(draws).mean(), weights @ reflected(points))
    assert reflected(draws).mean() == pytest.approx(weights @ reflected(points), abs=0.025)
    assert (np.abs(draws.mean(0) - weights @ points) < 0.08 * draws.std(0)).all()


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
