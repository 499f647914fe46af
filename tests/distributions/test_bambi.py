import bambi
import numpy as np
import pytest

import pymc_bs as bs


@pytest.fixture(scope="module")
def data():
    table = bs.datasets.load("laminate_panel")
    status = np.where(table["failed"], "none", "right")
    return table.assign(x=np.log(table["stress_mpa"] / 320), status=status).drop(
        columns="stress_mpa"
    )


def with_bambi(data, name):
    priors = {
        "Intercept": bambi.Prior("Normal", mu=7, sigma=5),
        "x": bambi.Prior("Normal", mu=0, sigma=50),
    }
    model = bambi.Model(
        "censored(kilocycles, status) ~ x",
        data,
        family=bs.bambi_family(name),
        priors=priors,
        center_predictors=False,
    )
    model.build()
    return model


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("bs", {"alpha": 0.5}),
        ("bs-t", {"alpha": 0.5, "nu": 6}),
        ("wll", {"beta": 3, "lam": 0.8, "theta": 1.2}),
    ],
)
def test_the_likelihood_is_our_own(data, name, shapes):
    model = with_bambi(data, name).backend.model
    point = {"Intercept": 6.5, "x": -16.0} | {f"{k}_log__": np.log(v) for k, v in shapes.items()}
    found = model.compile_fn(model.observedlogp, inputs=model.value_vars, mode="FAST_COMPILE")(
        point
    )
    ours = bs.LifetimeModel("kilocycles ~ x", data, event="failed", family=name)._regression
    values = {k: np.array([float(v)]) for k, v in ({"Intercept": 6.5, "x": -16} | shapes).items()}
    assert found == pytest.approx(ours.unit_log_likelihood(values).sum())


@pytest.mark.slow
def test_the_posterior_is_our_own(data, laminate_fit):
    posterior = (
        with_bambi(data, "bs").fit(chains=2, cores=1, random_seed=1, progressbar=False).posterior
    )
    ours = laminate_fit.summary()
    for theirs, name in (("x", "log(stress_mpa)"), ("alpha", "alpha")):
        assert float(posterior[theirs].median()) == pytest.approx(
            ours["estimate"][name], abs=0.2 * ours["sd"][name]
        )
