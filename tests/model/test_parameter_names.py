"""A refused name leads to the family's own."""

import pytest

import pymc_bs as bs

DATA = {"t": [763, 738, 922, 861, 811, 867]}


@pytest.mark.parametrize("argument", ["fixed", "formulas", "priors"])
@pytest.mark.parametrize(
    ("family", "name", "words"),
    [
        ("weibull", "beta", "that is the scale.*shape of this family is called 'alpha'"),
        ("weibull", "shape", "is called 'alpha'"),
        ("weibull", "k", "is called 'alpha'"),
        ("bs", "gamma", "is called 'alpha'"),
        ("lognormal", "sdlog", "is called 'sigma'"),
        ("loglogistic", "alpha", "that is the scale.*is called 'beta'"),
        ("burr", "c", "are called 'beta' and 'lam'"),
    ],
)
def test_the_shape_is_named(argument, family, name, words):
    value = {"fixed": 2.5, "formulas": "1", "priors": bs.Prior("HalfNormal", sigma=1)}[argument]
    with pytest.raises(bs.ModelError, match=words):
        bs.LifetimeModel("t ~ 1", DATA, family=family, **{argument: {name: value}})
