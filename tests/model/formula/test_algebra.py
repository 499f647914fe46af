"""Any formula spans what R's ``model.matrix`` is meant to: every cell of every term."""

import re
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pymc_bs as bs

RNG = np.random.default_rng(0)
CELLS = list(product("pqr", "uv", "mn")) * 8
DATA = pd.DataFrame(CELLS, columns=list("abc")).assign(
    **{name: RNG.uniform(1, 9, len(CELLS)) for name in "xzt"}
)


def combine(parts):
    """Give the text and the terms of two formulas joined by an operator, by R's rules."""
    (left, ours), operator, (right, theirs) = parts
    products = {one | other for one in ours for other in theirs}
    nested = {frozenset().union(*ours) | other for other in theirs}
    terms = {"+": ours | theirs, ":": products, "*": ours | theirs | products, "/": ours | nested}
    return f"({left} {operator} {right})", terms[operator]


FORMULAS = st.recursive(
    st.sampled_from("abcxz").map(lambda name: (name, {frozenset(name)})),
    lambda part: st.tuples(part, st.sampled_from("+:*/"), part).map(combine),
    max_leaves=6,
)


def cells(term):
    numbers = DATA[sorted(term & set("xz"))].prod(axis=1).to_numpy()[:, None]
    labels = DATA[sorted(term & set("abc"))].assign(all="").sum(axis=1)
    return numbers * pd.get_dummies(labels).to_numpy()


def written(text, *terms):
    return text, set(map(frozenset, terms))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(FORMULAS, st.booleans())
@example(written("a:b:c", "abc"), True)
@example(written("a / x", "a", "ax"), True)
@example(written("a:b + a + b", "ab", "a", "b"), True)
@example(written("a*b*x", "a", "b", "x", "ab", "ax", "bx", "abx"), False)
@example(written("(a + b + x) ** 2", "a", "b", "x", "ab", "ax", "bx"), True)
def test_the_span(formula, intercept):
    text, terms = formula
    ours = bs.LifetimeModel(f"t ~ {int(intercept)} + {text}", DATA)._regression.main.matrix
    if intercept:
        terms = [*terms, frozenset()]
    full = np.hstack([cells(term) for term in terms])
    ranks = map(np.linalg.matrix_rank, (ours, full, np.hstack([ours, full])))
    assert set(ranks) == {ours.shape[1]}


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("z:c + z", "Intercept z:c[n] z"),
        ("c:b + b*x", "Intercept b[v] c[n]:b[u] c[n]:b[v] x b[v]:x"),
        ("0 + b:c + x", "b[u]:c[m] b[u]:c[n] b[v]:c[m] b[v]:c[n] x"),
        ("z / c:b", "Intercept z b[v]:z z:c[n]:b[u] z:c[n]:b[v]"),
        ("(b + c + x) ** 2", "Intercept b[v] c[n] x b[v]:c[n] b[v]:x c[n]:x"),
    ],
)
def test_released_names(right, names):
    assert bs.LifetimeModel(f"t ~ {right}", DATA).parameter_names[:-1] == names.split()


def test_numpys_names_and_polars_frames():
    frame = pl.DataFrame(DATA.to_dict("list")).cast({"a": pl.Enum(["r", "p", "q"])})
    theirs = bs.LifetimeModel("t ~ np.log(x) + np.power(z, 2) + a", frame)
    ours = bs.LifetimeModel("t ~ log(x) + I(z ** 2) + C(a, reference='r')", DATA)
    np.testing.assert_allclose(bs.fit_ml(theirs).summary(), bs.fit_ml(ours).summary())


@pytest.mark.parametrize("left", ["Surv(t, e)", "t | cens(c)", "censored(t, status)"])
def test_other_ways_to_state_censoring_point_to_event(left):
    with pytest.raises(bs.ModelError, match="event="):
        bs.LifetimeModel(f"{left} ~ x", DATA)


def test_the_exponential_law_is_a_weibull():
    with pytest.raises(bs.ModelError, match=re.escape('family="weibull", fixed={"alpha": 1}')):
        bs.LifetimeModel("t ~ 1", DATA, family="exponential")
    fit = bs.fit_ml(bs.LifetimeModel("t ~ 1", DATA, family="weibull", fixed={"alpha": 1}))
    assert fit.mean_life().estimate[0] == pytest.approx(DATA.t.mean())


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ("*".join(f"v{i}" for i in range(30)), "more than 1,000 terms"),
        (f"({'+'.join(f'v{i}' for i in range(30))}) ** 30", "more than 1,000 terms"),
        (":".join(f"v{i}" for i in range(30)), "at most 8 variables"),
        ("(" * 3000 + "x" + ")" * 3000, "nested 20 deep"),
        ("I(" + "-" * 3000 + "x)", "150 operators"),
        ("+".join(["x"] * 20_000), "20,000 characters"),
        ("C(lot)", r"3,000 levels.*\(1 \| lot\)"),
    ],
    ids=range(7),
)
def test_limits_are_refused_in_a_few_words(right, words):
    data = {name: np.arange(1.0, 3001) for name in ("t", "x", "lot", *(f"v{i}" for i in range(30)))}
    with pytest.raises(bs.ModelError, match=words) as caught:
        bs.LifetimeModel(f"t ~ {right}", data)
    assert len(str(caught.value)) < 400
