"""Files of every format version give the answers that they gave when they were written.

Never rewrite one. To add those of a new version:
``python -m tests.inference.storage.test_saved_files KIND``.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.inference.storage._file import FORMAT_VERSION
from pymc_bs.model import regression_of
from tests.simulate import case

FOLDER = Path(__file__).parents[1] / "saved"
ENDS = ["estimate", "lower", "upper"]
# The first version that holds each kind.
KINDS = {
    "bayes": 1,
    "ml": 1,
    "bootstrap": 1,
    "curve-bayes": 2,
    "curve-ml": 2,
    "mean-stress": 3,
    "pymc": 3,
    "earlier": 3,
    "average": 3,
}


def table_of(kind):
    if kind == "mean-stress":
        return case("ratios_in_amplitude")[["N", "Sa", "R"]]
    if kind == "earlier":
        return bs.datasets.load("laminate_panel")[::12]
    return bs.datasets.load("kevlar_vessels" if kind in ("bayes", "pymc") else "laminate_panel")


def user_model():
    import pymc as pm

    data = table_of("pymc")
    with pm.Model(coords={"spools": range(1, 9)}) as model:
        u = pm.Normal("u", pm.Normal("level", 6, 5), pm.HalfNormal("sd", 2), dims="spools")
        x = pm.math.log(pm.Data("stress_mpa", data["stress_mpa"]) / 27)
        mu = u[pm.Data("spool", data["spool"] - 1)] + pm.Normal("slope", 0, 50) * x
        errors = bs.SinhNormal.dist(pm.LogNormal("alpha", -0.7, 1.25), mu)
        bs.CensoredLifetimes("y", errors, np.log(data["hours"]), event=data["failed"])
    return model


def answers(fit):
    if getattr(fit.model, "mean_rule", None):
        loads = {"Range (ksi)": [100, 110], "R": [-1, -0.5], "cycles": [10, 1]}
        life = fit.spectrum_life(loads)
        repeats = life[["repeats", "repeats_lower", "repeats_upper"]]
        repeats.columns = ["estimate", "lower", "upper"]
        tables = {"summary": fit.summary(), "life": life, "repeats": repeats}
        return pd.concat(tables)[["estimate", "lower", "upper"]].rename(index=str)
    if getattr(fit.model, "share", None):
        regression = regression_of(fit.model, "A test")
        priors = pd.DataFrame(regression.earlier.draws).quantile([0.5, 0.025, 0.975]).T
        priors.loc["known"] = [fit.model.known[0].prob, *fit.model.known[0].between]
        priors.loc["weights"] = [
            regression.scales.imagined,
            fit.model.trust,
            fit.borrowed["weight"],
        ]
        tables = {"summary": fit.summary(), "priors": priors.set_axis(ENDS, axis=1)}
        return pd.concat(tables)[ENDS]
    if fit.model.curve:
        at = {"stress_mpa": [270, 300]}
        tables = {
            "summary": fit.summary(),
            "lives": fit.quantile([0.1, 0.99], at),
            "never": fit.survival(np.inf, at),
        }
        return pd.concat(tables)[["estimate", "lower", "upper"]].rename(index=str)
    at = {"stress_mpa": 27.0, "spool": 3} if fit.method == "bayes" else {"stress_mpa": 300}
    tables = {"summary": fit.summary(), "B10": fit.quantile(0.1, at), "mean": fit.mean_life(at)}
    if fit.method == "bayes":
        tables["new spool"] = fit.quantile(0.1, at, group="new")
    else:
        tables["other"] = fit.summary(interval="profile" if fit.method == "ml" else "bca")
    return pd.concat(tables)[["estimate", "lower", "upper"]].rename(index=str)


@pytest.mark.parametrize(
    ("version", "kind"),
    [(v, kind) for kind, first in KINDS.items() for v in range(first, FORMAT_VERSION + 1)],
)
def test_saved_file(version, kind):
    path = FOLDER / f"v{version}-{kind}.nc"
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = bs.load(path, model=user_model() if kind == "pymc" else None)
    ours = [str(w.message) for w in caught if issubclass(w.category, bs.LifetimeWarning)]
    # The doubt about a limit is no entry of the problems, but is printed with the fit.
    assert ours[: len(fit.problems)] == [str(problem) for problem in fit.problems]
    assert all(text in str(fit) and "limit" in text for text in ours[len(fit.problems) :])
    assert fit.model.data.equals(table_of(kind))
    expected = pd.read_csv(path.with_suffix(".csv"), index_col=[0, 1])
    pd.testing.assert_frame_equal(answers(fit), expected, rtol=1e-6, check_index_type=False)


def write(kind):
    if kind == "bayes":
        data = bs.datasets.load("kevlar_vessels")
        model = bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | spool)", data, event="failed")
        fit = bs.sample(model, 60, chains=2, random_seed=1)
    elif kind == "pymc":
        import pymc as pm

        idata = pm.sample(60, chains=2, cores=1, random_seed=1, model=user_model())
        told = {"groups": {"spool": "u"}, "log_lives": True, "stress_is": "maximum"}
        fit = bs.from_pymc(idata, user_model(), data=table_of(kind), **told)
    elif kind == "earlier":
        line, data = "kilocycles ~ log(stress_mpa)", bs.datasets.load("laminate_panel")
        others = bs.LifetimeModel(line, data.drop(table_of(kind).index), event="failed")
        model = bs.LifetimeModel(
            line,
            table_of(kind),
            event="failed",
            known=[bs.Known("stress_at_life", 1000, 0.5, between=(280, 340), prob=0.9)],
            earlier=bs.sample(others, 300, random_seed=1),
            share=["log(stress_mpa)", "alpha"],
        )
        fit = bs.sample(model, 60, chains=2, random_seed=1)
    elif kind == "average":
        model = bs.LifetimeModel(
            "kilocycles ~ 1", table_of(kind), event="failed", stress="stress_mpa"
        )
        curves = ["two-slope", "fatigue-limit", "nishijima"]
        fit = bs.average_curves(model, curves, ["bs"], draws=100, chains=2, random_seed=1)
    elif kind == "mean-stress":
        told = {"stress_is": "amplitude", "stress_unit": "MPa", "cycles_per_unit": 10}
        rule = {"stress_ratio": "R", "mean_rule": "goodman"}
        fit = bs.fit_ml(bs.LifetimeModel("N ~ 1", table_of(kind), stress="Sa", **told, **rule))
    elif kind.startswith("curve"):
        data, curve = (
            bs.datasets.load("laminate_panel"),
            {"curve-ml": "stromeyer"}.get(kind, "woehler"),
        )
        model = bs.LifetimeModel(
            "kilocycles ~ 1", data, event="failed", stress="stress_mpa", curve=curve
        )
        fit = (
            bs.fit_ml(model)
            if kind == "curve-ml"
            else bs.sample(model, 60, chains=2, random_seed=1)
        )
    else:
        model = bs.LifetimeModel(
            "kilocycles ~ log(stress_mpa)",
            bs.datasets.load("laminate_panel"),
            family="bs-t",
            event="failed",
            formulas={"alpha": "log(stress_mpa)"},
            fixed={"nu": 8},
            priors={"log(stress_mpa)": bs.Prior("Normal", mu=-15, sigma=3)},
        )
        fit = bs.fit_ml(model)
        fit = fit if kind == "ml" else bs.bootstrap(fit, 400, random_seed=1)
    path = FOLDER / f"v{FORMAT_VERSION}-{kind}.nc"
    assert not path.exists()
    fit.save(path)
    answers(fit).to_csv(path.with_suffix(".csv"))


def test_a_first_release_fit_keeps_its_own_columns_and_priors(tmp_path):
    # That release gave a:b:c nine columns, and scaled its priors by the run-outs too.
    bs.load(FOLDER / "v1-interaction.nc").save(tmp_path / "again.nc")
    expected = pd.read_csv(FOLDER / "v1-interaction.csv", index_col=0)
    for path in (FOLDER / "v1-interaction.nc", tmp_path / "again.nc"):
        fit = bs.load(path)
        found = fit.summary()[["estimate", "lower"]].assign(prior=fit.model.describe_priors().prior)
        pd.testing.assert_frame_equal(
            found, expected, rtol=1e-6, check_dtype=False, check_index_type=False
        )


def test_amplitudes_that_were_sampled_as_maxima_keep_their_prior_and_get_a_doubt(tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = bs.load(FOLDER / "v2-amplitudes.nc")
        fit.save(tmp_path / "again.nc")
        again = bs.load(tmp_path / "again.nc")
    assert sum("Fit again, and give stress_is=" in str(w.message) for w in caught) == 2
    expected = pd.read_csv(FOLDER / "v2-amplitudes.csv", index_col=0)
    for loaded in (fit, again):
        priors = loaded.model.describe_priors().prior
        found = loaded.summary()[["estimate", "lower"]].assign(prior=priors)
        pd.testing.assert_frame_equal(
            found, expected, rtol=1e-6, check_dtype=False, check_index_type=False
        )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        write(name)
