"""Models as PyMC's gallery writes them, each with its median life worked out in NumPy.

A builder runs inside a model. It gives the log median as a tensor, and its twin as a function of
the draws ``d``, a stress ``s`` and the effects of a group. All lives are BS with shape ``alpha``.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pymc as pm
import pymc.dims as pmd
import pytensor.tensor as pt
from scipy import stats

STRESS = np.tile([200, 240, 300, 380], 6)
BATCH = np.repeat([0, 1, 2, 3], 6)
LABELS = ["w", "x", "y", "z"]
COORDS = {"row": np.arange(24), "batches": LABELS, "part": ["level", "slope"]}


@dataclass
class Case:
    """``known(d, code)``, ``typical(d)`` and ``new(d, rng)`` give the effects of a group."""

    tensor: object
    median: Callable
    known: Callable | None = None
    typical: Callable | None = None
    new: Callable | None = None
    told: dict = field(default_factory=dict)
    inferred: bool = True
    labels: Sequence = tuple(LABELS)


ZOO = {}


def case(builder):
    ZOO[builder.__name__] = builder
    return builder


def x_of(s):
    return np.log(s / 300)


def line():
    x = pt.log(pm.Data("s", STRESS) / 300)
    return pm.Normal("a", 7, 0.3) + pm.Normal("b", -5, 0.5) * x, x


def on_line(d, s, effect=0.0):
    return d["a"] + d["b"] * x_of(s) + effect


def batch():
    return pm.Data("batch", BATCH)


def scale(name="sd"):
    return pm.LogNormal(name, -0.7, 0.3)


def normal(d, rng):
    return d["sd"] * rng.standard_normal(len(d["sd"]))


def zero(d):
    return 0.0


def summarised(transform):
    """A line in a covariate that is made with a summary of the fitted stresses."""
    s = pm.Data("s", STRESS)
    tensor = pm.Normal("a", 7, 0.3) + pm.Normal("b", -1, 0.1) * transform(pt, s, s)
    return Case(tensor, lambda d, s, _: d["a"] + d["b"] * transform(np, s, STRESS))


@case
def integer_minimum():
    return summarised(lambda xp, s, fitted: xp.log(s / fitted.min()))


@case
def median_centred():
    return summarised(lambda xp, s, fitted: xp.log(s) - xp.median(xp.log(fitted)))


@case
def standardised():
    return summarised(lambda xp, s, fitted: (s - fitted.mean()) / fitted.std())


@case
def relative_to_the_first_and_the_range():
    return summarised(lambda xp, s, fitted: (s - fitted[0]) / (fitted.max() - fitted.min()))


@case
def centred_on_some_rows():
    return summarised(lambda xp, s, fitted: (s - fitted[BATCH > 1][:5].mean()) / 100)


@case
def scaled_by_other_data():
    y = pm.Data("y", np.linspace(5, 9, 24))
    return Case(y.mean() + line()[0] / 7, lambda d, s, _: 7 + on_line(d, s) / 7)


@case
def bounded_by_a_potential():
    u = pm.Normal("u", 0, scale(), dims="batches")
    pm.Potential("bound", pt.switch(u < 5, 0, -np.inf))
    return Case(line()[0] + u[batch()], on_line, lambda d, g: d["u"][:, g])


@case
def centred_predictor():
    slope = pm.Normal("b", -5, 0.5) * pt.log(pm.Data("s", STRESS))
    tensor = pm.Normal("a", 7, 0.3) + slope - slope.mean()
    return Case(tensor, lambda d, s, _: d["a"] + d["b"] * np.log(s / stats.gmean(STRESS)))


@case
def centred():
    u = pm.Normal("u", 0, scale(), dims="batches")
    return Case(
        line()[0] + u[batch()], on_line, lambda d, g: d["u"][:, g], zero, normal, {"batch": "u"}
    )


@case
def non_centred():
    u = pm.Deterministic("u", scale() * pm.Normal("z", shape=4), dims="batches")
    return Case(
        line()[0] + u[batch()], on_line, lambda d, g: d["u"][:, g], zero, normal, {"batch": "u"}
    )


@case
def plain_index():
    u = pm.Normal("u", 0, scale(), dims="batches")
    found = Case(line()[0] + u[BATCH], on_line, lambda d, g: d["u"][:, g], zero, normal)
    found.told, found.inferred = {"batch": "u"}, False
    return found


@case
def as_many_coefficients_as_groups():
    x, b = pt.log(pm.Data("s", STRESS) / 300), pm.Normal("b", [7, -5, 1, 1], 0.3)
    a = b[0] + scale() * pm.Normal("z", dims="batches")
    return Case(
        a[batch()] + b[1] * x + b[2] * x**2 + b[3] * x**3,
        lambda d, s, effect: d["b"] @ x_of(s) ** np.arange(4) + effect,
        lambda d, g: d["sd"] * d["z"][:, g],
        zero,
        normal,
        {"batch": "z"},
    )


@case
def student_effects():
    u = pm.StudentT("u", nu=4, sigma=scale(), dims="batches")
    return Case(
        line()[0] + u[batch()],
        on_line,
        lambda d, g: d["u"][:, g],
        zero,
        lambda d, rng: d["sd"] * rng.standard_t(4, len(d["sd"])),
        {"batch": "u"},
    )


@case
def gamma_frailty():
    shape = pm.LogNormal("phi", 1.5, 0.2)
    w = pm.Gamma("w", shape, shape, dims="batches")
    return Case(
        line()[0] - pt.log(w[batch()]),
        on_line,
        lambda d, g: -np.log(d["w"][:, g]),
        lambda d: -np.log(stats.gamma.median(d["phi"]) / d["phi"]),
        lambda d, rng: -np.log(rng.gamma(d["phi"]) / d["phi"]),
        {"batch": "w"},
        inferred=False,
    )


def with_slopes(effects, name, new):
    level, x = line()
    index = batch()
    return Case(
        level + effects[index, 0] + effects[index, 1] * x,
        lambda d, s, effect: on_line(d, s, effect[..., 0] + effect[..., 1] * x_of(s)),
        lambda d, g: d["u"][:, g],
        lambda d: np.zeros(2),
        new,
        {"batch": name},
    )


def lkj():
    sds = pm.LogNormal.dist(-0.5, 0.3, shape=2)
    return pm.LKJCholeskyCov("chol", n=2, eta=2, sd_dist=sds)[0]


def correlated(d, rng):
    (first, mixed, second), z = d["chol"].T, rng.standard_normal((2, len(d["chol"])))
    return np.column_stack([first * z[0], mixed * z[0] + second * z[1]])


@case
def lkj_centred():
    u = pm.MvNormal("u", np.zeros(2), chol=lkj(), dims=("batches", "part"))
    return with_slopes(u, "u", correlated)


@case
def lkj_non_centred():
    z = pm.Normal("z", dims=("part", "batches"))
    u = pm.Deterministic("u", pt.dot(lkj(), z).T, dims=("batches", "part"))
    return with_slopes(u, "u", correlated)


@case
def slope_given_level():
    level = pm.Normal("level", 0, scale(), dims="batches")
    slope = pm.Normal("slope", 2 * level, scale("sd2"), dims="batches")
    u = pm.Deterministic("u", pt.stack([level, slope], 1), dims=("batches", "part"))

    def new(d, rng):
        first = normal(d, rng)
        return np.column_stack([first, rng.normal(2 * first, d["sd2"])])

    return with_slopes(u, ["level", "slope"], new)


@case
def scaled_slope():
    level, x = line()
    factor = pt.exp(scale() * pm.Normal("z", dims="batches") / 4)[batch()]
    return Case(
        level + 2 * x * factor,
        lambda d, s, effect: on_line(d, s, 2 * x_of(s) * np.exp(effect / 4)),
        lambda d, g: d["sd"] * d["z"][:, g],
        zero,
        normal,
        {"batch": "z"},
    )


@case
def named_dimensions():
    x = pmd.math.log(pmd.Data("s", STRESS, dims="row") / 300)
    u = pmd.Normal("u", 0, pmd.LogNormal("sd", -0.7, 0.3), dims="batches")
    slope = pmd.Normal("b", -5, 0.5) * (x - x.mean("row"))
    total = pmd.Normal("a", 7, 0.3) + slope + u.isel(batches=pmd.Data("batch", BATCH, dims="row"))
    return Case(
        total.values,
        lambda d, s, effect: on_line(d, s, effect - d["b"] * x_of(STRESS).mean()),
        lambda d, g: d["u"][:, g],
        zero,
        normal,
        {"batch": "u"},
    )


@case
def fixed_references():
    reference = pm.Normal("ref", 7, 0.05, dims="batches")
    tensor = pm.Normal("k", 5, 0.2) * (reference[batch()] - pt.log(pm.Data("s", STRESS)))
    return Case(tensor, lambda d, s, ref: d["k"] * (ref - np.log(s)), lambda d, g: d["ref"][:, g])


@case
def sum_to_zero():
    u = pm.ZeroSumNormal("u", scale(), dims="batches")
    return Case(line()[0] + u[batch()], on_line, lambda d, g: d["u"][:, g])


@case
def covariate_of_the_groups():
    hardness = np.array([-1.0, 0, 0.5, 2])
    u = pm.Normal("u", pm.Normal("c", 0.2, 0.1) * hardness, scale(), dims="batches")
    return Case(line()[0] + u[batch()], on_line, lambda d, g: d["u"][:, g])


@case
def centred_within_groups():
    x, index = pt.log(pm.Data("s", STRESS) / 300), batch()
    means = pt.zeros(4)[index].inc(x) / 6
    tensor = pm.Normal("a", 7, 0.3) + pm.Normal("b", -5, 0.5) * (x - means[index])
    found = Case(tensor, on_line, lambda d, g: -d["b"] * x_of(STRESS[g == BATCH]).mean())
    found.labels = range(4)
    return found


@case
def hinge_spline():
    knots = np.linspace(-0.3, 0.2, 24)
    level, x = line()
    tensor = level + pt.maximum(x[:, None] - knots, 0) @ pm.Normal("w", 0, 0.3, shape=24)
    return Case(tensor, lambda d, s, _: on_line(d, s, d["w"] @ np.maximum(x_of(s) - knots, 0)))


@case
def hilbert_space_gp():
    level, x = line()
    kernel = pm.LogNormal("eta", -1, 0.2) ** 2 * pm.gp.cov.ExpQuad(1, scale("ell"))
    tensor = level + pm.gp.HSGP(m=[8], c=2.0, cov_func=kernel).prior("f", X=x[:, None])

    def median(d, s, _):
        low, high = x_of(200), x_of(380)
        width = high - low
        root = np.pi * np.arange(1, 9) / (2 * width)
        functions = np.sin(root * (x_of(s) - (low + high) / 2 + width)) / np.sqrt(width)
        ell, eta = d["ell"][:, None], d["eta"][:, None]
        density = eta**2 * np.sqrt(2 * np.pi) * ell * np.exp(-((ell * root) ** 2) / 2)
        return on_line(d, s, (d["f_hsgp_coeffs"] * np.sqrt(density)) @ functions)

    return Case(tensor, median)


@case
def step_in_the_stress():
    s = pm.Data("s", STRESS)
    tensor = pm.Normal("a", [7, 5], 0.3)[(s > 270).astype("int64")]
    return Case(tensor, lambda d, s, _: d["a"][:, int(s > 270)])
