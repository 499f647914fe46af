"""A level is the same level in any type of column: when fitted, asked about, saved and loaded."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import pymc_bs as bs
from pymc_bs.inference._load import _in_order_of
from pymc_bs.inference.storage._table import decode_table, encode_table
from pymc_bs.model import regression_of
from pymc_bs.model.data._columns import as_table
from pymc_bs.model.data._subsets import subsets
from pymc_bs.model.formula._design import Factor

NUMBERS = [0.1, 1 / 3, 2.0, 10.7]
DAYS = [date(2020, 1, day) for day in (1, 2, 10)]


def arrow_dictionary(cells):
    import pyarrow as pa

    encoded = pa.array(cells, pa.float32()).dictionary_encode()
    return pd.Series(pd.arrays.ArrowExtensionArray(encoded))


def arrow_decimals(cells):
    import pyarrow as pa

    return pd.Series(list(map(Decimal, cells)), dtype=pd.ArrowDtype(pa.decimal128(5, 2)))


FLOATS = {
    "float64": lambda cells: pd.Series(cells),
    "float32": lambda cells: pd.Series(cells, dtype="float32"),
    "float16": lambda cells: pd.Series(cells, dtype="float16"),
    "Float32": lambda cells: pd.Series(cells, dtype="Float32"),
    "Float64": lambda cells: pd.Series(cells, dtype="Float64"),
    "category": lambda cells: pd.Series(cells, dtype="float32").astype("category"),
    "nullable category": lambda cells: pd.Series(cells, dtype="Float32").astype("category"),
    "polars": lambda cells: as_table(pl.DataFrame({"g": cells}, {"g": pl.Float32}), "data").g,
    "arrow": lambda cells: pd.Series(cells, dtype="float32[pyarrow]"),
    "arrow dictionary": arrow_dictionary,
}
# Each column, and the same cells as a user would type them.
OTHERS = {
    "NumPy integers": (lambda: pd.Series(list(np.array([2, 3, 10])), dtype=object), [2, "3", 10.0]),
    "NumPy singles": (lambda: pd.Series(list(np.float32([0.1, 2.5])), dtype=object), [0.1, 2.5]),
    "nullable integers": (lambda: pd.Series([2, 3, 10], dtype="Int8"), [2.0, 3, "10"]),
    "decimals": (lambda: pd.Series([Decimal("0.10"), Decimal("2.00")]), [0.1, 2]),
    "arrow decimals": (lambda: arrow_decimals(["0.10", "2.00"]), [0.1, 2]),
    "timestamps": (lambda: pd.Series(pd.to_datetime(DAYS)), [*DAYS[:2], "2020-01-10"]),
    "dates": (lambda: pd.Series(DAYS), list(pd.to_datetime(DAYS))),
}


def available(kinds):
    try:
        import pyarrow  # noqa: F401
    except ImportError:
        return [kind for kind in kinds if not kind.startswith("arrow")]
    return list(kinds)


def before_and_after_saving(table):
    return [table, decode_table(*encode_table(table))]


@pytest.mark.parametrize("fitted", available(FLOATS))
@pytest.mark.parametrize("columns", [("g",), ("lab", "g")])
def test_groups_are_found_in_any_other_type(fitted, columns):
    table = pd.DataFrame({"g": FLOATS[fitted](NUMBERS), "lab": "a"})
    factors = [Factor.learn(columns, form) for form in before_and_after_saving(table)]
    assert factors[0].levels == factors[1].levels
    assert [list(rows) for rows in subsets(table, np.ones(4), "g").values()] == [[0], [1], [2], [3]]
    for factor in factors:
        for asked in available(FLOATS):
            rows = pd.DataFrame({"g": FLOATS[asked](NUMBERS[::-1]), "lab": "a"})
            assert factor.index(rows).tolist() == [3, 2, 1, 0], asked
        with pytest.raises(bs.DataError, match="never saw"):
            factor.index(pd.DataFrame({"g": [0.101], "lab": "a"}))


@pytest.mark.parametrize("kind", available(OTHERS))
def test_other_kinds_of_label(kind):
    make, typed = OTHERS[kind]
    table = pd.DataFrame({"g": make()})
    factors = [Factor.learn(("g",), form) for form in before_and_after_saving(table)]
    assert factors[0].levels == factors[1].levels
    for factor in factors:
        for rows in (table, pd.DataFrame({"g": pd.Series(typed, dtype=object)})):
            assert factor.index(rows).tolist() == list(range(len(typed)))


@pytest.mark.parametrize(
    ("fitted", "asked"),
    [
        ([0.5, 1.0], [0.5 + 1e-12]),
        ([2**24, 1], [2**24 + 1]),
        ([2**60, 1], [2**60 + 1]),
        (["1.10", "a"], ["1.1"]),
        (["007", "a"], [7]),
        ([0.1, 0.1 + 1e-12], np.float32([0.1])),
    ],
)
def test_a_near_or_ambiguous_label_is_not_taken_for_a_fitted_one(fitted, asked):
    factor = Factor.learn(("g",), pd.DataFrame({"g": fitted}))
    with pytest.raises(bs.DataError, match="never saw"):
        factor.index(pd.DataFrame({"g": asked}))


@pytest.mark.parametrize("dtype", ["float32", "Float32"])
@pytest.mark.parametrize("formula", ["t ~ (1 | g)", "t ~ C(g, reference=10.7)"])
def test_a_fit_answers_as_with_doubles(formula, dtype, tmp_path):
    rng = np.random.default_rng(1)
    codes = np.arange(60) % 10
    data = pd.DataFrame({"t": rng.lognormal(codes / 3, 0.3), "g": (codes + 100) / 10})
    fits = [
        bs.fit_ml(bs.LifetimeModel(formula, table, family="lognormal"))
        for table in (data, data.astype({"g": dtype}))
    ]
    fits[1].save(tmp_path / "fit.nc")
    fits.append(bs.load(tmp_path / "fit.nc"))
    options = {"group": "typical"} if "|" in formula else {}
    lives = [fit.quantile(0.5, {"g": [10.1, 10.9]}, **options).estimate for fit in fits]
    np.testing.assert_allclose(lives[1:], [lives[0]] * 2, rtol=1e-6)


def test_single_precision_levels_keep_their_released_names():
    data = {"t": [1.0, 2, 3, 5, 4, 9], "g": np.float32([0.1, 0.2] * 3)}
    model = regression_of(bs.LifetimeModel("t ~ C(g)", data), "the test")
    assert "C(g)[0.20000000298023224]" in model.parameter_names


def test_saved_effects_follow_their_labels(kevlar_fit):
    model = regression_of(kevlar_fit.model, "the test")
    posterior = xr.Dataset({"1|spool": kevlar_fit.idata.posterior["1|spool"]})
    shuffled = posterior.isel(spool=np.roll(np.arange(8), 3))
    xr.testing.assert_equal(_in_order_of(model, shuffled), posterior)
