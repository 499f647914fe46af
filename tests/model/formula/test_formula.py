"""Formulas give the columns that they say, and run no code."""

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.model import without_groups

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "life": RNG.uniform(1, 9, 24),
        "x": RNG.uniform(1, 9, 24),
        "Größe (mm)": RNG.uniform(1, 9, 24),
        "lambda": RNG.uniform(1, 9, 24),
        "lab": np.repeat(["B", "A"], 12),
        "batch": np.tile([10, 2, 3], 8),
    }
)
X, SIZE, IN_B = DATA.x, DATA["Größe (mm)"], DATA.lab == "B"


@pytest.mark.parametrize(
    ("right", "columns"),
    [
        ("1", {}),
        ("", {}),
        ("log(x) + sqrt(x)", {"log(x)": np.log(X), "sqrt(x)": np.sqrt(X)}),
        ("I(-x**2) + I(x^3)", {"I(-x ** 2)": -(X**2), "I(x ** 3)": X**3}),
        ("I(1e3/(x + 273.15))", {"I(1000.0 / (x + 273.15))": 1e3 / (X + 273.15)}),
        ("I(x > 4)", {"I(x > 4)": X > 4}),
        ("log(`Größe (mm)`) + lambda", {"log(Größe (mm))": np.log(SIZE), "lambda": DATA["lambda"]}),
        ("x * lab", {"x": X, "lab[B]": IN_B, "x:lab[B]": X * IN_B}),
        ("x * lab - x:lab", {"x": X, "lab[B]": IN_B}),
        ("C(batch)", {"C(batch)[3]": DATA.batch == 3, "C(batch)[10]": DATA.batch == 10}),
        ("C(lab, reference='B')", {"C(lab)[A]": ~IN_B}),
        ("x:lab", {"x:lab[A]": X * ~IN_B, "x:lab[B]": X * IN_B}),
    ],
)
def test_columns(right, columns):
    model = bs.LifetimeModel(f"life ~ {right}", DATA)
    assert model.parameter_names == ["Intercept", *columns, "alpha"]
    expected = np.column_stack([np.ones(24), *columns.values()])
    predictor = model._regression.predictors[0]
    np.testing.assert_allclose(predictor.matrix, expected)
    np.testing.assert_allclose(
        expected @ predictor.basis.to_user, predictor.basis.columns, atol=1e-9
    )


@pytest.mark.parametrize("right", ["0 + lab", "lab - 1", "-1 + lab"])
def test_no_intercept(right):
    assert bs.LifetimeModel(f"life ~ {right}", DATA).parameter_names == [
        "lab[A]",
        "lab[B]",
        "alpha",
    ]


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("(1 | batch)", ["sd(1|batch)"]),
        ("(1 | lab/batch)", ["sd(1|lab)", "sd(1|lab:batch)"]),
        ("(1 | lab) + (1 | batch)", ["sd(1|lab)", "sd(1|batch)"]),
        ("(1 + log(x) | batch)", ["sd(1|batch)", "sd(log(x)|batch)", "cor(1,log(x)|batch)"]),
        ("(1 + log(x) || batch)", ["sd(1|batch)", "sd(log(x)|batch)"]),
        ("(1 | batch) + (0 + x | batch)", ["sd(1|batch)", "sd(x|batch)"]),
    ],
)
def test_group_terms(right, names):
    model = bs.LifetimeModel(f"life ~ {right}", DATA)
    assert model.parameter_names == ["Intercept", "alpha", *names]


def test_formulas_for_other_parameters():
    formulas = {"alpha": "~ x + (1 | lab)"}
    model = bs.LifetimeModel("life ~ 1", DATA, family="bs-t", formulas=formulas)
    assert model.parameter_names == [
        "Intercept",
        "alpha:Intercept",
        "alpha:x",
        "nu",
        "alpha:sd(1|lab)",
    ]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("life ~ print(x)", "not allowed"),
        ("life ~ np.load(x)", "not allowed"),
        ("life ~ I(__import__('os'))", "not allowed"),
        ("life ~ I(x[0])", "not allowed"),
        ("life ~ RNG", "no column 'RNG'"),
        ("log(life) ~ x", "lives itself"),
        ("x", "on the left"),
        ("life ~ x lab", "Cannot read"),
        ("life ~ x +", "Cannot read"),
        ("life ~ `x", "Cannot read"),
        ("life ~ x ~ lab", "Cannot read"),
        ("life ~ log(x", "do not match"),
        ("life ~ x**2", r"I\(x \*\* 2\)"),
        ("life ~ x / 1000", "inside I"),
        ("life ~ 0", "no fixed term"),
        ("life ~ 1 | lab", r"\(1 \| batch\)"),
        ("life ~ (1 | log(x))", "only column names"),
        ("life ~ (1 | lab) + (x | lab)", "two things called"),
        ("life ~ log(life)", "also be on the right"),
    ],
)
def test_refused(formula, message):
    with pytest.raises(bs.DataError, match=message):
        bs.LifetimeModel(formula, DATA)


def test_printing_shows_the_priors():
    priors = {"x": bs.Prior("Normal", mu=-3, sigma=2)}
    text = str(bs.LifetimeModel("life ~ x", DATA, family="bs-t", fixed={"nu": 8}, priors=priors))
    for part in (
        "Normal(mu=-3, sigma=2) [user]",
        "LogNormal(mu=-0.7, sigma=1.25) [default]",
        "8 [fixed]",
    ):
        assert part in text


@pytest.mark.parametrize(
    ("formula", "pooled"),
    [
        ("t ~ (1|lot)", "t ~ 1"),
        ("t ~ (1 | lot) + log(`a | b`) - 1", "t ~ log(`a | b`) - 1"),
        (
            "`N (k)` ~ a * C(b, reference='x|y') + (1 + x || `a lot`)",
            "`N (k)` ~ a * C(b, reference='x|y')",
        ),
    ],
)
def test_a_formula_without_its_groups(formula, pooled):
    assert without_groups(formula) == pooled
