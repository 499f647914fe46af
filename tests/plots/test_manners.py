import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import pymc_bs as bs
from tests.diagnostics.exact import sample
from tests.plots.drawn import legend, marks
from tests.simulate import MIXED, mixed_table

# As mathematics, these would not even parse.
LIFE, LOAD, LEVEL = r"$\life{$", r"$\load{$", r"_$\a{$"
OF_THE_PRIOR = ("prior_posterior", "prior_sn_curve")
OPTIONS = {
    "survival": {"by": "batch", "draws": 20, "random_seed": 1},
    "residuals": {"draws": 40, "random_seed": 1},
    "skewness_kurtosis": {"draws": 20, "random_seed": 1},
    "pit": {"random_seed": 1},
    "probability": {"by": "batch"},
}


@pytest.fixture(scope="module")
def awkward():
    data = mixed_table(rows=120).rename(columns={"lower": LIFE, "x": LOAD}, index=r"$\{}{{$".format)
    data["batch"] = data.batch.replace("a", LEVEL)
    model = bs.LifetimeModel(f"`{LIFE}` ~ `{LOAD}` + batch", data, **MIXED)
    mle = bs.fit_ml(model)
    return {"bayes": sample(model), "ml": mle, "bootstrap": bs.bootstrap(mle, 50, random_seed=1)}


def rendered(ax):
    file = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    return file.getvalue()


@pytest.mark.parametrize("method", ["bayes", "ml", "bootstrap"])
@pytest.mark.parametrize(
    "name", sorted(set(bs.plots.__all__) - {"group_effects", "damage", "haigh", *OF_THE_PRIOR})
)
def test_any_fit_is_drawn_on_the_given_axes_with_text_as_text(awkward, name, method, ax):
    figures = plt.get_fignums()
    settings = repr(mpl.rcParams)
    assert getattr(bs.plots, name)(awkward[method], ax=ax, **OPTIONS.get(name, {})) is ax
    assert (plt.get_fignums(), repr(mpl.rcParams)) == (figures, settings)
    assert {"estimates": LOAD, "influence": "{$"}.get(name, LIFE) in rendered(ax)


def test_the_names_of_groups_stay_text(kevlar_fit, ax):
    data = kevlar_fit.model.data.assign(spool=lambda table: LEVEL + table.spool.astype(str))
    model = bs.LifetimeModel(kevlar_fit.model.formula, data, event="failed")
    bs.plots.group_effects(
        bs.BayesFit(model, [], kevlar_fit._inner.groups, kevlar_fit._inner.settings), ax=ax
    )
    assert f">{LEVEL}4<" in rendered(ax)


def test_without_axes_a_new_figure_is_made(biaxial_ml):
    plt.switch_backend("agg")
    first, second = bs.plots.pit(biaxial_ml), bs.plots.pit(biaxial_ml)
    assert first.figure is not second.figure
    plt.close("all")


def test_series_differ_by_more_than_colour(laminate_ml, ax):
    bs.plots.probability(laminate_ml, ax=ax)
    assert len({line.get_marker() for line in marks(ax, "observed")}) == 5
    ax.clear()
    bs.plots.survival(laminate_ml, "stress_mpa", draws=20, random_seed=1, ax=ax)
    assert len({repr(line._unscaled_dash_pattern) for line in marks(ax, "observed")}) == 5


def test_a_withheld_interval_is_not_promised(laminate_model, ax):
    model = bs.LifetimeModel(
        laminate_model.formula, laminate_model.data, event="failed", family="bs-t"
    )
    with pytest.warns(bs.BoundaryWarning):
        fit = bs.fit_ml(model)
    bs.plots.sn_curve(fit, ax=ax)
    assert legend(ax)[-1] == "no interval: see fit.problems"


def test_an_extrapolated_hazard_warns_once(laminate_ml, ax):
    with pytest.warns(bs.ExtrapolationWarning) as caught:
        bs.plots.hazard(laminate_ml, {"stress_mpa": [200, 250]}, ax=ax)
    assert len(caught) == 1


def test_what_cannot_be_drawn_is_refused_before_drawing(biaxial_ml, turbine_ml, laminate_fit):
    figures = plt.get_fignums()
    for call, error, message in [
        (lambda: bs.plots.sn_curve(turbine_ml), bs.DataError, "no numeric column"),
        (lambda: bs.plots.survival(biaxial_ml, "work"), bs.DataError, "bin the values"),
        (lambda: bs.plots.survival(biaxial_ml, "wrok"), bs.DataError, "Did you mean 'work'"),
        (lambda: bs.plots.probability(biaxial_ml, paper="bs"), ValueError, "paper must be"),
        (lambda: bs.plots.group_effects(laminate_fit), bs.FitError, "no group term"),
        (lambda: bs.plots.estimates(biaxial_ml, turbine_ml), bs.DataError, "same parameters"),
        (lambda: bs.plots.influence(biaxial_ml, "kl"), bs.DataError, "no measure"),
        (lambda: bs.plots.density(biaxial_ml.model), TypeError, "Expected a fit"),
        (lambda: bs.plots.pit(biaxial_ml, 95), ValueError, "prob must"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert plt.get_fignums() == figures
