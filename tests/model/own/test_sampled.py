"""Models that were truly sampled: their draws are checked, refitted, saved and opened."""

import bambi
import numpy as np
import pymc as pm
import pymc.dims as pmd
import pytensor.tensor as pt
import pytest

import pymc_bs as bs
from pymc_bs._compat import groups_of, to_idata
from tests.simulate import bs_lives

pytestmark = pytest.mark.heavy

SAMPLER = {"random_seed": 1, "progressbar": False, "nuts_sampler": "nutpie", "cores": 1}
PANELS = bs.datasets.load("laminate_panel")


def laminate(law=bs.BirnbaumSaunders, *, censored=True, slope_sd=50):
    with pm.Model(coords={"panel": PANELS.index}) as model:
        s = pm.Data("stress_mpa", PANELS["stress_mpa"].astype(int), dims="panel")
        slope = pm.Normal("slope", 0, slope_sd) * pt.log(s / s.min())
        lives = law.dist(
            pm.LogNormal("alpha", -0.7, 1.25), pt.exp(pm.Normal("level", 9, 5) + slope)
        )
        failed = PANELS["failed"] if censored else 1
        bs.CensoredLifetimes("kilocycles", lives, PANELS["kilocycles"], event=failed, dims="panel")
    return model


@pytest.fixture(scope="module")
def idata():
    return pm.sample(model=laminate(), **SAMPLER)


def without_record(idata):
    return to_idata({"posterior": groups_of(idata)["posterior"]})


def test_the_draws_must_be_the_models(idata):
    fit = bs.from_pymc(idata, laminate())
    assert fit.quantile(0.5, {"stress_mpa": 380})["estimate"][0] == pytest.approx(55.6, abs=0.6)
    assert "The draws are this model's" in repr(fit)
    thinned = groups_of(idata) | {"posterior": groups_of(idata)["posterior"].thin(draw=2)}
    assert "The draws are this model's" in repr(bs.from_pymc(to_idata(thinned), laminate()))
    assert "recorded no log-density" in repr(bs.from_pymc(without_record(idata), laminate()))
    for other in (laminate(pm.Weibull), laminate(censored=False), laminate(slope_sd=20)):
        with pytest.raises(bs.DataError, match="not this model's"):
            bs.from_pymc(idata, other)


@pytest.mark.parametrize("recorded", [True, False])
def test_saved_and_opened_with_its_model(idata, recorded, tmp_path):
    draws, path = idata if recorded else without_record(idata), tmp_path / "fit.nc"
    fit = bs.from_pymc(draws, laminate(), data=PANELS, stress="stress_mpa")
    fit.save(path)
    opened = bs.load(path, model=laminate())
    assert repr(opened) == repr(fit)
    assert opened.model.data.equals(fit.model.data)
    assert opened.stress_at_life(1000, 0.1).equals(fit.stress_at_life(1000, 0.1))
    with pytest.raises(bs.FitFileError, match=r"bs\.load\(path, model=model\)"):
        bs.load(path)
    with pytest.raises(bs.DataError, match="log-density differs"):
        bs.load(path, model=laminate(pm.Weibull))


def test_log_bs_regression_as_the_papers_write_it():
    data = bs.datasets.load("biaxial")
    life, work = "cycles", "work"
    twin = bs.sample(bs.LifetimeModel(f"{life} ~ log({work})", data), random_seed=1)
    with pm.Model() as model:
        x = pt.log(pm.Data(work, data[work]))
        mu = pm.Normal("level", 6, 10) + pm.Normal("slope", 0, 10) * (x - x.mean())
        bs.SinhNormal("y", pm.LogNormal("alpha", -0.7, 1.25), mu, observed=np.log(data[life]))
        fit = bs.from_pymc(pm.sample(**SAMPLER), model, log_lives=True)
    assert fit.model.family == "bs"
    ours, theirs = (f.quantile(0.1, {work: [20, 60]}).to_numpy() for f in (fit, twin))
    assert ours == pytest.approx(theirs, rel=0.03)
    assert abs(bs.compare({"logs": fit, "formula": twin})["elpd_diff"]).max() < 0.3
    ours, theirs = (bs.influence(f)["kl"].nlargest(3).index for f in (fit, twin))
    assert set(ours) == set(theirs)


def test_a_threshold_is_refitted():
    t = np.append(100 + bs_lives(np.random.default_rng(1), 0.5, np.full(15, 60.0)), 900)
    with pm.Model() as model:
        law = pm.CustomDist.dist(
            pm.LogNormal("alpha", -1, 0.3),
            pm.LogNormal("beta", 4, 0.5),
            pm.Uniform("gamma", 0, t.min()),
            dist=lambda a, b, g, size: g + bs.BirnbaumSaunders.dist(a, b, size=size),
        )
        bs.CensoredLifetimes("t", law, t, t)
        fit = bs.from_pymc(pm.sample(2000, target_accept=0.95, **SAMPLER), model)
    table = bs.influence(fit)
    assert table["refitted"][15]
    assert table["elpd"][15] < table["elpd"][:15].min() - 5


def test_named_dimensions_are_refitted():
    lives = np.array([20.0, 24, 27, 31, 300])
    with pm.Model(coords={"coupon": list("abcde")}) as model:
        seen = pmd.Data("seen", lives, dims="coupon")
        pmd.LogNormal("t", pmd.Normal("mu", 3, 2), 0.3, observed=seen, dims="coupon")
        found = bs.influence(bs.from_pymc(pm.sample(**SAMPLER), model))
    precision = 1 / 4 + 4 / 0.09
    mean, sd = (3 / 4 + np.log(lives[:4]).sum() / 0.09) / precision, np.sqrt(0.09 + 1 / precision)
    exact = -((np.log(300) - mean) ** 2) / (2 * sd**2) - np.log(300 * sd * np.sqrt(2 * np.pi))
    assert (found["refitted"]["e"], found["elpd"]["e"]) == (True, pytest.approx(exact, abs=0.4))


def test_bambi_with_its_defaults(tmp_path):
    rng = np.random.default_rng(1)
    data = bs.datasets.load("kevlar_vessels").assign(
        status=lambda table: np.where(table["failed"], "none", "right"),
        rig=rng.choice(["old", "new"], 108),
    )

    def model():
        return bambi.Model(
            "censored(hours, status) ~ np.log(stress_mpa) + rig + (1 | spool)",
            data,
            family=bs.bambi_family("bs"),
            priors={"np.log(stress_mpa)": bambi.Prior("Normal", mu=0, sigma=50)},
        )

    fitted = model()
    options = {"inference_method": "nutpie", "random_seed": 1, "progressbar": False, "cores": 1}
    idata = fitted.fit(2500, chains=4, target_accept=0.99, **options)
    with pytest.raises(bs.DataError, match=r"Give the bambi\.Model itself"):
        bs.from_pymc(idata, fitted.backend.model)
    fit = bs.from_pymc(idata, fitted)
    assert "The draws are this model's" in repr(fit)

    d = groups_of(idata)["posterior"]
    typical = d["Intercept"] + d["np.log(stress_mpa)"] * np.log(26) + d["rig"].squeeze()
    third = typical + d["1|spool"].sel(spool__factor_dim="3")
    at = {"stress_mpa": 26, "rig": "old"}
    for expected, row, group in ((typical, at, "typical"), (third, at | {"spool": 3}, None)):
        life = np.exp(float(expected.median()))
        assert fit.quantile(0.5, row, group=group)["estimate"][0] == pytest.approx(life)
    strength = fit.stress_at_life(life, 0.5, {"rig": "old", "spool": 3})
    assert strength["estimate"][0] == pytest.approx(26)
    assert fit.summary()["estimate"]["Intercept"] == pytest.approx(float(d["Intercept"].median()))
    fit.save(tmp_path / "fit.nc")
    assert repr(bs.load(tmp_path / "fit.nc", model=model())) == repr(fit)
    tree = fit.to_arviz(prior=True, random_seed=1)
    assert list(tree["prior"].data_vars) == list(fit.summary().index)
