import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.presentation._numbers import cell, figure
from pymc_bs.report import _evidence, report
from tests.report.pages import Page


@pytest.fixture(scope="module")
def laminate(laminate_fit, tmp_path_factory):
    return Page.of(laminate_fit, tmp_path_factory.mktemp("laminate"))


def numbers(rows, start):
    """The cells, which have three digits and may be rounded down."""
    return np.array(
        [[float(text.lstrip("† ").replace(",", "")) for text in row[start:]] for row in rows]
    )


def ml(formula, data, **options):
    return bs.fit_ml(bs.LifetimeModel(formula, data, **options))


def test_the_design_lives_are_the_fits(laminate, laminate_fit):
    expected = laminate_fit.quantile([0.01, 0.1, 0.5], bound="lower")[["estimate", "lower"]]
    rows = laminate.table("Life in kilocycles, with its one-sided 95% lower credible bound")
    assert [row[0] for row in rows] == ["270", "280", "300", "340", "380"]
    assert numbers(rows, 1) == pytest.approx(expected.to_numpy().reshape(5, 6), rel=1e-2)


def test_a_posterior_has_every_part(laminate, laminate_fit):
    assert (laminate.missing, len(laminate.figures)) == ([], 5)
    assert laminate.table("Units by outcome")[-1][:4] == ["all", "125", "115", "10"]
    priors = laminate_fit.model.describe_priors()["prior"]
    assert [row[1] for row in laminate.table("Priors")] == list(priors)
    slope = laminate.table("Parameters with")[4:8]
    assert slope[1][1:4] == ["maximum likelihood", "-16.049", "0.373"]
    assert laminate.table("B10 life")[2][3] == "1,260"
    most = bs.influence(laminate_fit)["kl"].argmax() + 1
    assert laminate.table("The rows that move")[0][0] == str(most)
    assert sum(row[2].startswith(">") for row in laminate.table("The rows as")) == 10
    assert "seed 1" in laminate.text("record")
    assert f"pymc {laminate_fit.versions['pymc']}" in laminate.text("record")


def test_the_page_stands_alone_and_claims_no_standard(laminate):
    assert not re.search(r"<script|<link|<iframe|https?:|@import|url\(", laminate.source)
    addresses = re.findall(r'(?:src|href)="([^"]*)', laminate.source)
    assert all(address.startswith(("data:image/", "#")) for address in addresses)
    assert not re.search(r"[AB]-basis", laminate.source)


def test_the_bend_in_the_laminate_data_is_found(laminate):
    ((status, text),) = laminate.findings("Fit to the data")
    assert (laminate.verdict, status) == ("caution", "Caution")
    assert "I(log(stress_mpa) ** 2)" in text
    assert laminate.findings("Convergence")[0][0] == "Passed"


def test_groups_are_new_and_then_all_together(kevlar_fit, tmp_path):
    page = Page.of(kevlar_fit, tmp_path, p=0.1)
    expected = kevlar_fit.quantile(0.1, bound="lower", group="new")[["estimate", "lower"]]
    assert numbers(page.table("Life in hours, for one new"), 1) == pytest.approx(
        expected.to_numpy(), rel=1e-2
    )
    expected = kevlar_fit.quantile(0.1, bound="lower", group="population")[["estimate", "lower"]]
    assert numbers(page.table("Life in hours, over every"), 1) == pytest.approx(
        expected.to_numpy(), rel=1e-2
    )
    assert "times as long each spool lasts" in page.text("parameters")
    assert "new, untested spool" in page.text("lives")
    assert "new spool" in page.figures["S-N diagram"]
    assert "Group effects, 1|spool" in page.figures
    assert page.missing == ["The tests of goodness of fit"]
    assert "Maximum likelihood" in page.text("methods")


def test_a_bootstrap_of_intervals_with_counts(tmp_path):
    data = bs.datasets.load("turbine_part_cracks")
    mle = ml("lower_days ~ 1", data, upper="upper_days", weights="count")
    fit = bs.bootstrap(mle, 200, random_seed=5)
    page = Page.of(fit, tmp_path, p=0.1, prob=0.9, interval="bca")
    expected = fit.quantile(0.1, None, 0.9, "lower", interval="bca")[["estimate", "lower"]]
    assert numbers(page.table("Life in"), 0) == pytest.approx(expected.to_numpy(), rel=1e-2)
    assert "90% lower confidence bound (BCa)" in page.text("lives")
    assert page.table("Units by outcome") == [["167", "0", "73", "5", "89", "186", "1932"]]
    assert [row[1] for row in page.table("The rows as")[:2]] == ["≤ 186", "186 to 606"]
    assert (page.missing, next(iter(page.figures))) == ([], "Probability plot")


def test_categories_late_entry_and_labels(tmp_path):
    rng = np.random.default_rng(1)
    lives = np.exp(rng.normal(7, 0.4, 40)).round()
    data = pd.DataFrame({"t": lives, "lab": ["A", "B"] * 20, "e": [0, 0, 200, 200] * 10})
    data.index = [f"S{number}" for number in range(40)]
    page = Page.of(ml("t ~ lab", data, entry="e"), tmp_path)
    assert page.missing == []
    assert "20 units, each judged" in page.text("data")
    assert [row[0] for row in page.table("Life in")] == ["A", "B"]
    assert all(row[1] == f"S{int(row[0]) - 1}" for row in page.table("The rows that move"))


def test_a_part_that_fails_says_why_and_the_rest_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(_evidence, "influence", lambda *_, **__: 1 / 0)
    monkeypatch.setattr(_evidence, "_MOST_UNITS", 5)
    # A user's style must not reach the figures: this one needs LaTeX.
    monkeypatch.setitem(mpl.rcParams, "text.usetex", True)
    fit = ml("hours ~ 1", bs.datasets.load("mccool_bearings"))
    page = Page(report(fit, tmp_path / "report.html"))
    assert "ZeroDivisionError" in page.text("influence")
    assert "These data have 10" in page.text("checks")
    assert [page.findings(topic)[0][0] for topic in ("Influence", "Fit to the data")] == [
        "Not checked"
    ] * 2
    assert (page.verdict, len(page.table("Life in"))) == ("caution", 1)
    assert "hours" in page.figures["Probability plot"]


@pytest.mark.slow
def test_a_large_table_makes_a_small_page(tmp_path):
    rng = np.random.default_rng(2)
    stress = rng.uniform(200, 300, 12_000)
    lives = np.exp(30 - 4 * np.log(stress) + 2 * np.arcsinh(rng.normal(0, 0.25, len(stress))))
    data = {"s": stress, "t": np.minimum(lives, 5000), "failed": lives < 5000}
    page = Page.of(ml("t ~ log(s)", data, event="failed"), tmp_path)
    assert (page.missing, len(page.table("Life in"))) == ([], 7)
    assert "too many to list" in page.text("listing")
    assert len(page.source) < 1_000_000


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *[(1234567.8, "1234568"), (9.9996, "10.00"), (-0.00123449, "-0.001234"), (-0.0, "0")],
        *[(2.5e12, "2.500e12"), (3e-7, "3.000e-7"), (np.nan, "n/a"), (np.inf, "inf")],
    ],
)
def test_figures(value, text):
    assert figure(value) == text


def test_a_users_values_keep_the_digits_that_were_typed():
    values = (300.0, 1000000.125, 200 / 3, 0.1 + 0.2, True, "007")
    assert [*map(cell, values)] == ["300", "1000000.125", "66.66667", "0.3", "True", "007"]
