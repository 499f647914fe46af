import arviz_stats
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import pymc_bs as bs
from pymc_bs._compat import groups_of, to_idata
from pymc_bs.inference.bayes._prior import log_priors
from tests.diagnostics.exact import sample


def test_a_prior_at_odds_with_the_data_is_found_as_in_arviz():
    laws = {"Intercept": (12, 5), "log(work)": (-1, 0.1), "alpha:Intercept": (-1, 3)}
    priors = {name: bs.Prior("Normal", mu=mu, sigma=sigma) for name, (mu, sigma) in laws.items()}
    data = bs.datasets.load("biaxial")
    fit = sample(
        bs.LifetimeModel("cycles ~ log(work)", data, formulas={"alpha": "1"}, priors=priors)
    )
    density = sum(stats.norm.logpdf(fit._inner.dataset[name], *law) for name, law in laws.items())
    np.testing.assert_allclose(sum(log_priors(fit._inner).values()), density.ravel(), atol=1e-6)

    groups = groups_of(fit.idata) | {"log_prior": xr.Dataset({"all": (("chain", "draw"), density)})}
    table = bs.prior_sensitivity(fit)
    for part in ("prior", "likelihood"):
        expected = arviz_stats.psense(to_idata(groups), var_names=[*laws], group=part)
        np.testing.assert_allclose(table[part], [expected[name] for name in laws], rtol=1e-4)
    assert table.diagnosis["log(work)"] == "prior-data conflict"


def test_default_and_flat_priors_do_not_matter(laminate_fit, biaxial):
    assert (bs.prior_sensitivity(laminate_fit).diagnosis == "ok").all()
    assert (bs.prior_sensitivity(biaxial[0]).prior == 0).all()


def test_the_law_of_the_group_effects_is_not_scaled(kevlar_fit):
    # What is left is a sum of normal and half-normal terms in the top-level variables.
    names = ["centre(beta)", "centre(alpha)", "slopes(beta)", "sd(1|spool)"]
    draws = np.column_stack([kevlar_fit._inner.dataset[name].to_numpy().ravel() for name in names])
    design = np.column_stack([np.ones(len(draws)), draws, draws**2])
    density = sum(log_priors(kevlar_fit._inner).values())
    np.testing.assert_allclose(design @ np.linalg.lstsq(design, density)[0], density, atol=1e-8)
    table = bs.prior_sensitivity(kevlar_fit)
    assert table.prior.idxmax() == "sd(1|spool)"
    assert (table.prior.drop("sd(1|spool)") < 0.05).all()


def test_with_no_failure_the_prior_matters():
    data = {"t": 100, "x": [1, 2, 3, 4, 5], "failed": 0}
    with pytest.warns(bs.LifetimeWarning):
        fit = sample(bs.LifetimeModel("t ~ x", data, event="failed"))
    table = bs.prior_sensitivity(fit)
    assert np.isfinite(table.likelihood).all()
    assert (table.diagnosis != "ok").all()
