"""The sampler's own loops against PyTensor's evaluation of the same graph."""

import warnings

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs import Prior
from pymc_bs._compile import Loops, as_loops
from pymc_bs.inference.bayes import _density
from pymc_bs.model import initial_values
from tests.simulate import MIXED, mixed_table

CHOSEN = {
    "x": Prior("TruncatedNormal", mu=-1, sigma=5, upper=0),
    "Intercept": Prior("StudentT", nu=4, mu=3, sigma=3),
    "nu": Prior("Gamma", alpha=2, beta=0.1),
    "alpha": Prior("Uniform", lower=0.1, upper=5),
}
MODELS = {
    "one sample": ("1", {}),
    "no intercept": ("0 + batch", {"family": "weibull"}),
    "groups": ("x + (1 | batch)", {}),
    "chosen priors": ("x + batch", {"family": "bs-t", "priors": CHOSEN}),
    "curve": ("batch", {"stress": "x", "curve": "woehler"}),
}
SLOW = {
    "correlated": ("x + (x | batch)", {"formulas": {"alpha": "x + (1 | batch)"}}),
    **{name: ("x", {"family": name}) for name in ("wll", "nwx", "gamma", "beta-frechet")},
    **{name: ("1", {"stress": "x", "curve": name}) for name in ("nishijima", "coffin-manson")},
}
PRIORS = [
    Prior("Beta", alpha=2, beta=3), Prior("Beta", alpha=1, beta=1), Prior("Normal"),
    Prior("AsymmetricLaplace", kappa=2, mu=0, b=1), Prior("ChiSquared", nu=3),
    Prior("ExGaussian", mu=0, sigma=1, nu=1), Prior("Exponential", lam=2), Prior("Flat"),
    Prior("Gumbel", mu=0, beta=1), Prior("HalfCauchy", beta=1), Prior("HalfFlat"),
    Prior("HalfStudentT", nu=3, sigma=1), Prior("InverseGamma", alpha=3, beta=1),
    Prior("Kumaraswamy", a=2, b=2), Prior("Laplace", mu=0, b=1), Prior("Logistic", mu=0, s=1),
    Prior("LogNormal", mu=0, sigma=1), Prior("Moyal"),
    Prior("Cauchy", alpha=0, beta=1),
    Prior("Pareto", alpha=2, m=0.1), Prior("Rice", nu=1, sigma=1), Prior("SkewNormal", alpha=2),
    Prior("SkewStudentT", a=2, b=3), Prior("Triangular", lower=-2, upper=2, c=0),
    Prior("TruncatedNormal", lower=-1, upper=1), Prior("TruncatedNormal", lower=0),
    Prior("VonMises", mu=0, kappa=1), Prior("Wald", mu=1, lam=1), Prior("Weibull", alpha=2, beta=1),
]  # fmt: skip


def reference(inputs, outputs):
    mode = pytensor.Mode("py", None)
    function = pytensor.function(inputs, outputs, mode, on_unused_input="ignore")
    return lambda arrays: np.concatenate([np.ravel(output) for output in function(*arrays)])


def checked(monkeypatch, right, options):
    graphs = []
    monkeypatch.setattr(_density, "as_loops", lambda *g: graphs.append(g) or as_loops(*g))

    def blueprint(seed, rows):
        data = mixed_table(seed, rows)
        with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
            return bs.LifetimeModel(
                f"lower ~ {right}", data, **MIXED, **options
            )._regression.blueprint

    first = blueprint(0, 40)
    density, rng = _density._build(first.structure), np.random.default_rng(0)
    expected = reference(*graphs[0])
    # One graph serves any number of rows. Only some tables have an imagined failure.
    longer = (blueprint(seed, 57) for seed in range(1, 20))
    for other in (first, next(one for one in longer if one.structure == first.structure)):
        example = initial_values(other, rng)
        points = [np.zeros(np.shape(example[key])) for key in density.keys]
        data = [other.data[key] for key in density.needed]
        run, given, outputs = density.graph.bind(points + data)
        for _ in range(3):
            points = [rng.normal(0, 0.3, point.shape) for point in points]
            flat = np.concatenate([point.ravel() for point in points])
            given[: len(flat)] = flat
            run(True)
            assert np.isfinite(outputs[-1]).all()
            np.testing.assert_allclose(outputs[-1], expected(points + data), rtol=1e-8, atol=1e-10)
    return density.graph


@pytest.mark.parametrize(
    "name", [*MODELS, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_the_loops_are_the_graph(monkeypatch, name):
    assert isinstance(checked(monkeypatch, *(MODELS | SLOW)[name]), Loops)


@pytest.mark.slow
@pytest.mark.parametrize("prior", PRIORS, ids=str)
def test_any_prior(monkeypatch, prior):
    checked(monkeypatch, "x", {"priors": {"x": prior}})


def test_pytensor_takes_over_at_an_op_that_the_loops_lack(monkeypatch):
    prior = Prior("Rice", nu=1, sigma=1)
    assert not isinstance(checked(monkeypatch, "x", {"priors": {"x": prior}}), Loops)


def test_an_axis_of_length_one_broadcasts_and_others_must_agree():
    x, y = pt.dvector(), pt.dvector()
    loops = as_loops([x, y], [pt.specify_shape(x, (1,)) * y, (y * y).sum()])
    run, _, outputs = loops.bind([np.array([2.0]), np.arange(3.0)])
    run(True)
    assert outputs[-1].tolist() == [0, 2, 4, 5]
    with pytest.raises(ValueError, match="lengths"):
        as_loops([x, y], [x * y]).bind([np.ones(2), np.ones(3)])
    with pytest.raises(NotImplementedError, match="twice"):
        as_loops([x], [x[:, None] * x])


def barely_informed(prior):
    """Give the draws of a coefficient that the data say next to nothing about."""
    rng = np.random.default_rng(0)
    data = {"x": 1e-6 * rng.standard_normal(20), "t": np.exp(rng.standard_normal(20))}
    model = bs.LifetimeModel("t ~ x", data, family="lognormal", priors={"x": prior})
    fit = bs.sample(model, random_seed=1, progressbar=False)
    return fit.idata.posterior["x"].to_numpy().ravel()


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("prior", "law"),
    [
        (Prior("Triangular", lower=0, c=0, upper=1), stats.triang(0)),
        (Prior("Triangular", lower=0, c=1, upper=1), stats.triang(1)),
        (Prior("TruncatedNormal", mu=5, sigma=1), stats.norm(5)),
        (Prior("Wald", mu=1, lam=4, alpha=2), stats.invgauss(1 / 4, loc=2, scale=4)),
    ],
    ids=lambda value: str(value) if isinstance(value, Prior) else "",
)
def test_priors_with_edge_or_omitted_arguments_fit(prior, law):
    assert stats.kstest(barely_informed(prior), law.cdf).statistic < 0.05


@pytest.mark.parametrize(
    "prior",
    [
        Prior("AsymmetricLaplace"),
        Prior("Uniform", upper=np.inf),
        Prior("Uniform", lower=1, upper=1),
        Prior("StudentT", nu=np.inf),
    ],
    ids=str,
)
def test_a_prior_with_no_density_is_refused(prior):
    with pytest.raises(bs.ModelError, match="is not valid"):
        bs.LifetimeModel("t ~ 1", {"t": [1.1, 2.3, 4.7]}, priors={"Intercept": prior})
