"""The check of the compiled likelihood passes sound models, however hard, and no others."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs._compile import Loops
from pymc_bs.inference.bayes import _nuts
from pymc_bs.inference.bayes._agreement import Disagreement, check_agreement
from tests.simulate import MIXED

HARD = {
    "ordinary": {},
    "no scatter": {"sd": 0.0},
    "tight scatter": {"sd": 1e-11},
    "wide scatter": {"sd": 8.0},
    "a steep slope": {"slope": 60.0, "sd": 1e-6},
    "a far covariate": {"shift": 1e7, "sd": 1e-6},
    "a predictor with no digit left": {"shift": 1e7, "slope": 60.0, "sd": 0.0},
    "huge counts": {"count": 10**9},
    "entry just before the end": {"entry": 1 - 1e-10, "sd": 1e-6},
    "narrow intervals": {"width": 1e-12},
}
MODELS = {
    "line": ("x", {}),
    "groups": ("x + (x | batch)", {"formulas": {"alpha": "x + (1 | batch)"}}),
    "bs-power": ("x", {"family": "bs-power"}),
    "weibull": ("x", {"family": "weibull"}),
    **{
        name: ("1", {"stress": "stress", "curve": name})
        for name in ("basquin", "woehler", "nishijima")
    },
}


def regression(right, options, sd=0.3, slope=1.0, shift=0.0, count=1, entry=0.5, width=0.5):
    rng, rows = np.random.default_rng(0), np.arange(40)
    x = rng.uniform(1, 3, len(rows))
    life = np.exp(slope * (2 - x) + sd * rng.standard_normal(len(rows)))
    columns = {
        "x": x + shift,
        "stress": np.exp(x),
        "lower": np.where(rows % 4 == 2, 0.0, life),
        "upper": life * np.choose(rows % 4, [1, np.inf, 1 + width, 1 + width]),
        "entry": np.where(rows % 3 == 0, entry * life, 0.0),
        "n": count * np.resize([1, 2, 0, 1, 3], len(rows)),
        "batch": rng.choice(list("abc"), len(rows)),
    }
    with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
        model = bs.LifetimeModel(f"lower ~ {right}", pd.DataFrame(columns), **MIXED, **options)
    return model._regression


@pytest.mark.parametrize(
    "name", ["line", *(pytest.param(name, marks=pytest.mark.slow) for name in list(MODELS)[1:])]
)
def test_sound_models_keep_their_compiled_density(name):
    for hardship in HARD.values():
        target = _nuts.target_of(regression(*MODELS[name], **hardship))
        assert isinstance(target.density.graph, Loops)


@pytest.mark.parametrize("wrong", [lambda x: x * (1 + 1e-6), lambda x: np.nan, lambda x: -np.inf])
def test_a_small_error_or_a_missing_value_is_caught(wrong):
    model = regression(*MODELS["line"])
    points = _nuts.target_of(model).likelihoods()
    with pytest.raises(Disagreement):
        check_agreement(model, ((state, wrong(value)) for state, value in points))


def test_no_fit_is_made_if_no_density_agrees(monkeypatch):
    model = regression(*MODELS["line"])
    density = _nuts.target_of(model).density
    for name in ("density_of", "plain_density_of"):
        monkeypatch.setattr(_nuts, name, lambda structure: density)
    true = _nuts.Target.likelihoods
    monkeypatch.setattr(_nuts.Target, "likelihoods", lambda t: ((s, v + 1) for s, v in true(t)))
    with pytest.raises(bs.FitError, match="no fit can be trusted"):
        _nuts.target_of(model)
