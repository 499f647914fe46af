"""ArviZ's own functions, on our tree, agree with ours."""

import arviz as az
import arviz_plots as azp
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs._compat import PYMC_6

pytestmark = pytest.mark.heavy


def sample(formula, table, **roles):
    return bs.sample(bs.LifetimeModel(formula, table, **roles), random_seed=1, progressbar=False)


def as_tree(idata):
    return idata if hasattr(idata, "children") else idata.to_datatree()


def test_summary_loo_and_power_scaling(laminate_fit, kevlar_fit):
    for fit in (kevlar_fit, laminate_fit):
        tree, ours = fit.to_arviz(), fit.summary()
        theirs = az.summary(tree, round_to=9)
        assert list(theirs.index) == list(ours.index)
        assert theirs["mean"].to_numpy(float) == pytest.approx(ours["mean"].to_numpy(), 1e-6)
        scaled = arviz_stats.psense_summary(tree)[["prior", "likelihood"]].to_numpy(float)
        assert scaled == pytest.approx(bs.prior_sensitivity(fit).iloc[:, :2].to_numpy(), abs=2e-3)
    assert arviz_stats.loo(tree).elpd == pytest.approx(bs.loo(fit).elpd, abs=0.02)


def test_plots_comparison_and_a_colleague(tmp_path):
    table = bs.datasets.load("laminate_panel").rename(index="panel {}".format)
    fits = {
        family: sample("kilocycles ~ log(stress_mpa)", table, event="failed", family=family)
        for family in ("bs", "weibull")
    }
    trees = {
        name: f.to_arviz(predictive=True, prior=True, random_seed=1) for name, f in fits.items()
    }
    for compare in (az.compare, arviz_stats.compare):
        assert list(compare(trees).index) == list(bs.compare(fits).index)
    trees["bs"].to_netcdf(str(tmp_path / "tree.nc"), engine="h5netcdf")
    opened, tree = az.from_netcdf(tmp_path / "tree.nc"), trees["bs"]
    assert opened["log_likelihood"]["row"].to_numpy().tolist() == list(table.index)
    assert list(opened["prior"].data_vars) == list(opened["posterior"].data_vars)
    az.plot_trace(opened)
    azp.plot_prior_posterior(tree)
    azp.plot_ppc_censored(tree, num_samples=5, extrapolation_factor=None)
    # In arviz-plots 0.8 this plot fails for any posterior.
    if PYMC_6:
        tree["posterior"] = tree["posterior"].to_dataset().rename(alpha="shape")
        azp.plot_psense_dist(tree)
    plt.close("all")


def test_counts_and_inspections():
    table = bs.datasets.load("turbine_part_cracks")
    fit = sample("lower_days ~ 1", table, upper="upper_days", weights="count")
    tree = fit.to_arviz(predictive=True, random_seed=1)
    times, survival = arviz_stats.kaplan_meier(tree, "lower_days")["lower_days"].to_numpy()
    assert (times[-1], survival[-1]) == pytest.approx((1932, 73 / 167))
    assert arviz_stats.loo(tree).elpd == pytest.approx(bs.loo(fit).elpd, abs=0.02)
    assert tree["observed_data"]["row"].to_numpy().tolist()[:2] == ["0 #1", "0 #2"]

    by_row = as_tree(bs.posterior_predictive(fit, random_seed=1))
    with pytest.warns(bs.LifetimeWarning, match=r"to_arviz\(predictive=True\)") as caught:
        arviz_stats.kaplan_meier(by_row, "lower_days")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("role", ["entry", "upper"])
def test_what_its_kaplan_meier_would_get_wrong_is_said(role):
    t = np.random.default_rng(1).lognormal(4, 0.4, 30)
    bounds = {"entry": np.where(np.arange(30) % 4, 0, 0.8 * t), "upper": 1.5 * t}
    table = pd.DataFrame({"t": t, role: bounds[role]})
    fit = sample("t ~ 1", table, **{role: role})
    assert "t" not in fit.to_arviz()["constant_data"]
    with pytest.warns(bs.LifetimeWarning, match=r"bs\.plots\.survival"):
        fit.to_arviz(predictive=True)
