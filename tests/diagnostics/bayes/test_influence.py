import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import special

import pymc_bs as bs
from pymc_bs.inference import _draws
from pymc_bs.inference.bayes._idata import posterior_dataset
from tests.diagnostics.exact import sample
from tests.simulate import bs_lives, mixed_table

EXACT_KL = {4: 0.185, 46: 0.183, 5: 0.175, 32: 0.130, 12: 0.116, 2: 0.087}


def test_biaxial_kl_and_the_classical_five(biaxial):
    fit, grid = biaxial
    table, rows = bs.influence(fit), np.array([*EXACT_KL]) - 1
    np.testing.assert_allclose([grid.kl(row) for row in rows], [*EXACT_KL.values()], atol=1e-3)
    np.testing.assert_allclose(table.kl[rows], [*EXACT_KL.values()], atol=0.01)
    classical = bs.influence(bs.fit_ml(fit.model))
    for sizes in (table.kl, classical.cook):
        assert sorted(sizes.nlargest(5).index + 1) == [4, 5, 12, 32, 46]


def test_calibration_is_the_coin_with_that_divergence(biaxial):
    table = bs.influence(biaxial[0])
    heads = table.calibration
    np.testing.assert_allclose(
        special.rel_entr(0.5, heads) + special.rel_entr(0.5, 1 - heads), table.kl
    )
    assert (heads >= 0.5).all()


def test_shifts_are_the_exact_ones(biaxial):
    fit, grid = biaxial
    shifts = bs.influence(fit).filter(like="shift:")
    np.testing.assert_allclose(shifts, [grid.shifts(row) for row in range(46)], atol=0.03)


def test_the_change_in_a_life_quantile_is_the_exact_one(biaxial):
    fit, grid = biaxial

    def exact(p, log_median):
        lives = log_median + 2 * np.arcsinh(grid.alpha * special.ndtri(p) / 2)
        lives = np.broadcast_to(lives, grid.terms.shape)
        return [np.expm1((grid.without(row) - grid.weights) @ lives[:, row]) for row in range(46)]

    np.testing.assert_allclose(
        bs.influence(fit).quantile_change, exact(0.1, grid.log_median), atol=0.005
    )
    at_twenty = grid.parameters[:, :2] @ [[1], [np.log(20)]]
    chosen = bs.influence(fit, 0.01, {"work": 20})
    np.testing.assert_allclose(chosen.quantile_change, exact(0.01, at_twenty), atol=0.005)


def test_a_refitted_row_has_the_exact_influence(planted):
    fit, grid = planted
    row = bs.influence(fit).loc[40]
    assert row.refitted
    assert row.kl == pytest.approx(grid.kl(40), abs=0.5)
    np.testing.assert_allclose(row.filter(like="shift:").astype(float), grid.shifts(40), atol=0.2)


def test_a_planted_outlier_tops_bs_and_moves_bs_t_less(planted_data):
    moves = {}
    for family in ("bs", "bs-t"):
        fit = sample(bs.LifetimeModel("cycles ~ log(work)", planted_data, family=family))
        table, sd = bs.influence(fit), fit.summary()["sd"]
        moves[family] = np.abs([table.loc[40, f"shift:{n}"] * sd[n] for n in sd.index[:2]])
        if family == "bs":
            assert table.kl.idxmax() == 40
            assert table.calibration[40] > 0.99
    assert (moves["bs-t"] < moves["bs"] / 3).all()


def test_rows_keep_their_index_and_an_empty_one_has_no_influence(mixed_fit):
    data = mixed_table().set_axis([f"s{row}" for row in range(40, 0, -1)])
    model = bs.LifetimeModel("lower ~ x", data, upper="upper", entry="entry", weights="n")
    table = bs.influence(bs.BayesFit(model, [], mixed_fit._inner.groups, mixed_fit._inner.settings))
    assert table.index.equals(data.index)
    assert (table.loc[data.n == 0, ["kl", "shift:x", "quantile_change"]] == 0).all(axis=None)
    assert (table.kl[data.n > 0] > 0).all()


def test_chunks_do_not_change_the_answer(kevlar_fit, monkeypatch):
    whole = bs.influence(kevlar_fit).astype(float)
    # One row is left over for the last chunk.
    monkeypatch.setattr(_draws, "_CELLS", 107 * 4000)
    np.testing.assert_allclose(bs.influence(kevlar_fit).astype(float), whole, atol=1e-9)


def test_bad_choices_are_refused(laminate_fit):
    with pytest.raises(bs.DataError, match="one condition"):
        bs.influence(laminate_fit, new_data={"stress_mpa": [300, 310]})
    with pytest.raises(bs.DataError, match="Did you mean 'alpha'"):
        bs.influence(laminate_fit, parameters=["alpah"])
    with pytest.raises(ValueError, match="B10"):
        bs.influence(laminate_fit, 10)
    with pytest.raises(bs.DataError, match="Deterministic"):
        bs.influence(laminate_fit.idata, 0.01)
    with pytest.raises(bs.FitError, match="Only a posterior"):
        bs.influence(bs.fit_ml(laminate_fit.model), 0.01)


def large_fit(rows, draws):
    """A posterior at the truth with the spread that so many rows give, made without sampling."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal(rows)
    life = bs_lives(rng, 0.5, np.exp(x))
    data = {"x": x, "life": np.minimum(life, 3), "failed": life < 3}
    model = bs.LifetimeModel("life ~ x", data, event="failed")
    noise = 0.5 * rng.standard_normal((3, 4, draws // 4)) / np.sqrt(rows)
    values = dict(
        zip(model.parameter_names, noise + np.reshape([0, 1, 0.5], (3, 1, 1)), strict=True)
    )
    return bs.BayesFit(
        model,
        [],
        {"posterior": posterior_dataset(model._regression, values, {})},
        {"random_seed": 1},
    )


def test_memory_does_not_grow_with_draws_times_rows():
    peaks = []
    # The peak is where two threads meet, which needs several chunks to be sure of happening.
    for rows in (8000, 16_000):
        fit = large_fit(rows, 2000)
        tracemalloc.start()
        bs.influence(fit)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The matrix for the extra rows would take 128 MB.
    assert peaks[1] - peaks[0] < 10e6


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
def test_a_hundred_thousand_rows_stay_under_two_gigabytes(request, size):
    count = size(100_000, 20_000)
    script = (
        "import resource, pymc_bs as bs;"
        "from tests.diagnostics.bayes.test_influence import large_fit;"
        f"fit = large_fit({count}, 4000);"
        "print(bs.loo(fit).p, len(bs.influence(fit)), resource.getrusage(0).ru_maxrss)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=request.config.rootpath)
    parameters, rows, kilobytes = map(float, output.split())
    assert rows == count
    assert 2.5 < parameters < 4.5
    assert kilobytes < 2e6
