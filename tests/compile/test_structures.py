"""Models that differ in one respect share a cache, and never each other's density."""

import warnings
from dataclasses import fields, replace

import numpy as np
import pytensor
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pymc_bs as bs
from pymc_bs import Prior
from pymc_bs._compile import fingerprint
from pymc_bs.families import CURVES, FAMILIES, MEAN_RULES, RULE_OF_ANY_MEASURE
from pymc_bs.inference.bayes._density import density_of
from pymc_bs.lives import ShapePrior
from pymc_bs.model import initial_values, variable_names

# The first choice in each respect makes the plainest model.
CHOICES = {
    "family": ["lognormal", "weibull", "bs"],
    "curve": [None, "basquin", "woehler", "fatigue-limit"],
    "offset": ["", " + offset(z)"],
    "held": [None, 0.7, 0.9],
    "prior": [
        None,
        Prior("Normal", sigma=2),
        Prior("Normal", sigma=3),
        Prior("Laplace", mu=0, b=2),
    ],
    "shape": [None, "1", "offset(z)", "z", "0 + z", "(1 | lot)"],
    "group": ["", " + (1 | lot)", " + (z | lot)", " + (z || lot)"],
    "censoring": ["run-outs", "mostly run-outs", "inspections", "late entry"],
}
PLAINEST = {respect: choices[0] for respect, choices in CHOICES.items()}


def table(censoring):
    rng = np.random.default_rng(1)
    stress, z = rng.uniform(300, 400, 40), rng.uniform(-1, 1, 40)
    lives = np.exp(5 - 4 * np.log(stress / 350) + rng.normal(0, 0.5, 40))
    end = np.quantile(lives, 0.2 if censoring == "mostly run-outs" else 0.8)
    data = {"t": np.minimum(lives, end), "S": stress, "z": z, "x": rng.normal(size=40)}
    data["lot"] = np.resize(list("abcd"), 40)
    if censoring == "inspections":
        upper = np.where(lives < end, 1.3 * lives, np.inf)
        return data | {
            "t": data["t"] * (np.arange(40) > 3),
            "upper": np.where(np.arange(40) > 3, upper, lives),
        }, {"upper": "upper"}
    if censoring == "late entry":
        return data | {"failed": lives < end, "age": data["t"] / 3}, {
            "event": "failed",
            "entry": "age",
        }
    return data | {"failed": lives < end}, {"event": "failed"}


def build(family, curve, offset, held, prior, shape, group, censoring):
    data, options = table(censoring)
    tied = FAMILIES[family].spread.shape
    if curve:
        options |= {"stress": "S", "curve": curve}
    if shape:
        options["formulas"] = {tied: shape}
    if held:
        # A shape that has a formula cannot be held, so a coefficient is.
        options["fixed"] = {"z" if shape else tied: held}
    if prior:
        options["priors"] = {"x": prior}
    with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
        return bs.LifetimeModel(f"t ~ x + z{offset}{group}", data, family=family, **options)


def compiled_less_pymc(model):
    """Give the two log-densities' difference at some points, as the sampler and PyMC have them."""
    blueprint, rng = model._regression.blueprint, np.random.default_rng(0)
    density, names = density_of(blueprint.structure), variable_names(blueprint)
    pymc_model = model._regression.pymc_model
    variables = [pymc_model[names[key]] for key in density.keys]
    assert set(variables) == set(pymc_model.free_RVs)
    values = [pymc_model.rvs_to_values[variable] for variable in variables]
    logp = pytensor.function(values, pymc_model.logp(), mode=pytensor.Mode("py", None))
    # The sampler's own change of variables for small samples is switched off.
    data = blueprint.data | {("funnel",): np.array(0.0)}
    differences = []
    for _ in range(2):
        start = initial_values(blueprint, rng)
        point = [np.array(start[key], float) for key in density.keys]
        run, _, outputs = density.graph.bind(point + [data[key] for key in density.needed])
        run(True)
        differences.append(outputs[0].item() / logp(*point) - 1)
    return differences


@st.composite
def pairs(draw):
    first = {respect: draw(st.sampled_from(choices)) for respect, choices in CHOICES.items()}
    respect = draw(st.sampled_from(list(CHOICES)))
    others = [choice for choice in CHOICES[respect] if choice != first[respect]]
    return first, first | {respect: draw(st.sampled_from(others))}


def check(pair):
    # The first is asked for again, after the second has had the chance to replace it.
    for choices in (*pair, pair[0]):
        np.testing.assert_allclose(compiled_less_pymc(build(**choices)), 0, atol=1e-9)


@pytest.mark.heavy
@pytest.mark.parametrize("respect", CHOICES)
def test_neighbours_of_the_plainest_model(respect):
    check([PLAINEST | {respect: choice} for choice in CHOICES[respect]])


@pytest.mark.heavy
@settings(max_examples=5, deadline=None, derandomize=True)
@given(pairs())
@example((PLAINEST | {"shape": "1"}, PLAINEST | {"shape": "offset(z)"}))
def test_pairs_that_differ_in_one_respect(pair):
    check(pair)


@pytest.mark.slow
def test_many_more_pairs(size):
    settings(max_examples=size(60, 1), deadline=None, derandomize=True)(given(pairs())(check))()


def test_an_offset_in_a_shape_is_not_sampled_with_the_last_models_density():
    rng = np.random.default_rng(1)
    z = rng.uniform(0, 2, 300)
    data = {"t": np.exp(5 + np.exp(z - 2.3) * rng.normal(size=300)), "z": z}
    for right_side in ("1", "offset(z)"):
        with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
            model = bs.LifetimeModel(
                "t ~ 1", data, family="lognormal", formulas={"sigma": right_side}
            )
        summary = bs.sample(model, random_seed=1, progressbar=False).summary()
    assert summary.estimate["sigma:Intercept"] == pytest.approx(-2.3, abs=0.1)


def test_other_numbers_and_sizes_keep_the_structure():
    def structure(seed, rows, groups):
        rng = np.random.default_rng(seed)
        data = {"t": rng.lognormal(seed, 1, rows), "lot": np.arange(rows) % groups}
        return bs.LifetimeModel("t ~ (1 | lot)", data)._regression.blueprint.structure

    first, second = structure(1, 30, 3), structure(2, 50, 7)
    assert first == second
    assert fingerprint(first) == fingerprint(second) is not None


def test_every_life_of_ours_has_a_key_of_its_own():
    rules = [None, RULE_OF_ANY_MEASURE, *MEAN_RULES.values()]
    lives = [
        family.life_on(curve, rule)
        for family in FAMILIES.values()
        for curve, rule in [(None, None)]
        + [(curve, rule) for curve in CURVES.values() for rule in rules]
    ]
    keys = {life.key("density") for life in lives}
    assert len(keys - {None}) == len(lives)


def test_every_field_of_a_life_is_in_its_key():
    life, other = FAMILIES["burr"].life, FAMILIES["weibull"].life
    for field in fields(life):
        assert replace(life, **{field.name: getattr(other, field.name)}).key() != life.key()
    assert replace(life, others=(ShapePrior("lam", 1e-12, 1.0),)).key() != life.key()


def test_code_from_elsewhere_is_never_kept_on_disk():
    life = FAMILIES["weibull"].life
    assert replace(life, centre=lambda alpha: 0.0).key() is None
    assert fingerprint(type("Mine", (), {})()) is None


def test_priors_that_print_alike_do_not_share_a_graph():
    def key(mu):
        priors = {"Intercept": Prior("Normal", mu=mu)}
        model = bs.LifetimeModel("t ~ 1", {"t": [1.1, 2.3, 4.7]}, priors=priors)
        return fingerprint(model._regression.blueprint.structure)

    assert key(1.0) == key(1.0) != key(1.0 + 1e-9)
