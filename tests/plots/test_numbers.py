import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pymc_bs as bs
from tests.plots.drawn import bands, fitted_law, legend, lines, marks, points, segments
from tests.simulate import MIXED, bs_lives, mixed_table


def posterior_law(fit, stress):
    level, slope, alpha = (fit._inner.values[name][:, None] for name in fit.model.parameter_names)
    return stats.fatiguelife(alpha, scale=np.exp(level + slope * np.log(stress)))


def test_sn_curve_has_the_posterior_quantiles_and_the_tests(laminate_fit, ax):
    bs.plots.sn_curve(laminate_fit, [0.01, 0.5], prob=0.9, ax=ax)
    for p, (life, stress), band in zip([0.01, 0.5], lines(ax, "fit"), bands(ax, 1), strict=True):
        expected = np.quantile(
            posterior_law(laminate_fit, stress).ppf(p), [0.5, 0.05, 0.95], axis=0
        )
        assert_allclose([life, *band[1:]], expected, rtol=1e-5)
        assert stress[[0, -1]].tolist() == [270, 380]
    data = laminate_fit.model.data
    failed, ran_out = (data.loc[data.failed == s, ["kilocycles", "stress_mpa"]] for s in (1, 0))
    assert points(ax, "failure") == sorted(failed.itertuples(index=False))
    assert points(ax, "arrow") == sorted(set(ran_out.itertuples(index=False)))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("kilocycles", "stress_mpa")
    assert legend(ax)[2:] == ["1% failed", "50% failed", "90% credible interval"]


def test_sn_curve_shows_every_kind_of_row_and_each_category(ax):
    data = mixed_table()
    fit = bs.fit_ml(bs.LifetimeModel("lower ~ x + batch", data, **MIXED))
    bs.plots.sn_curve(fit, 0.5, ax=ax)
    level, slope, b, c, _ = fit.summary().estimate
    for shift, (life, x) in zip([0, b, c], lines(ax, "fit"), strict=True):
        assert_allclose(life, np.exp(level + shift + slope * x))
    used = data[data.n > 0].assign(lower=np.maximum(data.lower, data.entry))
    between = used[(used.lower > 0) & (used.lower < used.upper) & np.isfinite(used.upper)]
    assert_allclose(
        sorted(segments(ax, "interval")[..., 0].tolist()),
        sorted(between[["lower", "upper"]].to_numpy().tolist()),
    )
    early = used.loc[used.lower == 0, ["upper", "x"]]
    assert points(ax, "failed sooner") == sorted(early.itertuples(index=False))
    assert sorted(int(text.get_text()) for text in marks(ax, "count")) == sorted(used.n[used.n > 1])
    assert "C: batch = c" in legend(ax)


def test_sn_curve_counts_run_outs_that_overlap(laminate_ml, ax):
    bs.plots.sn_curve(laminate_ml, ax=ax)
    assert [(text.xy[1], text.get_text()) for text in marks(ax, "count")] == [
        (270, "8"),
        (280, "2"),
    ]


def test_sn_curve_of_groups(kevlar_fit, ax):
    bs.plots.sn_curve(kevlar_fit, 0.5, ax=ax)
    assert ax.get_legend().get_title().get_text() == "curves: typical spool"
    assert [text.get_text() for text in marks(ax, "count")] == ["11"]
    bs.plots.sn_curve(kevlar_fit, 0.5, {"spool": [4, 7]}, ax=ax)
    values = kevlar_fit._inner.values
    effects = [0, values["1|spool"][:, [3]], values["1|spool"][:, [6]]]
    for effect, (life, stress) in zip(effects, lines(ax, "fit"), strict=True):
        logs = values["Intercept"][:, None] + np.outer(values["log(stress_mpa)"], np.log(stress))
        assert_allclose(np.log(life), np.median(logs + effect, axis=0))


def test_survival_draws_kaplan_meier_by_group(laminate_fit, ax):
    bs.plots.survival(laminate_fit, "stress_mpa", draws=50, random_seed=1, ax=ax)
    groups = laminate_fit.model.data.groupby("stress_mpa")
    for (_, tests), (t, share) in zip(groups, lines(ax, "observed"), strict=True):
        lives = stats.CensoredData.right_censored(tests.kilocycles, tests.failed == 0)
        assert_allclose(share, stats.ecdf(lives).sf.evaluate(t), atol=1e-12)
    assert legend(ax)[0] == "stress_mpa = 270"


def test_the_survival_band_is_binomial_when_half_run_out(ax):
    life = bs_lives(np.random.default_rng(0), 0.5, np.full(200, 100.0))
    data = {"t": np.minimum(life, 100), "failed": life < 100}
    fit = bs.fit_ml(bs.LifetimeModel("t ~ 1", data, event="failed"))
    bs.plots.survival(fit, draws=2000, random_seed=1, ax=ax)
    ((t, lower, upper),) = bands(ax)
    ((_, median),) = lines(ax, "fit")
    expected = stats.binom(200, fitted_law(fit).sf(t)).ppf([[0.025], [0.5], [0.975]]) / 200
    assert_allclose([lower, median, upper], expected, atol=0.0101)
    assert t[-1] == 100


def test_survival_draws_turnbull_for_inspections(turbine_ml, ax):
    bs.plots.survival(turbine_ml, draws=50, random_seed=1, ax=ax)
    data = turbine_ml.model.data[:-1]
    drawn = np.interp(data.upper_days, *lines(ax, "observed")[0])
    assert_allclose(drawn, 1 - data["count"].cumsum() / 167)
    assert legend(ax)[0] == "Turnbull"


def test_probability_paper_pools_lives_at_the_middle_condition(biaxial_ml, ax):
    bs.plots.probability(biaxial_ml, ax=ax)
    data = biaxial_ml.model.data
    ((life, share),) = lines(ax, "observed")
    assert legend(ax)[0] == "lives moved to work = 31.9"
    law = fitted_law(biaxial_ml, 31.9)
    assert_allclose(life, np.sort(law.ppf(fitted_law(biaxial_ml, data.work).cdf(data.cycles))))
    assert_allclose(share, (np.arange(46) + 0.5) / 46)
    ((life, share),) = lines(ax, "fit")
    assert_allclose(law.cdf(life), share)


def test_lives_keep_their_probability_when_the_shape_varies(biaxial_ml, ax):
    data = biaxial_ml.model.data
    fit = bs.fit_ml(bs.LifetimeModel("cycles ~ log(work)", data, formulas={"alpha": "log(work)"}))
    bs.plots.probability(fit, ax=ax)
    a, b, c, d = fit.summary().estimate
    each_row, middle = (
        stats.fatiguelife(np.exp(c) * w**d, scale=np.exp(a) * w**b) for w in (data.work, 31.9)
    )
    assert_allclose(lines(ax, "observed")[0][0], np.sort(middle.ppf(each_row.cdf(data.cycles))))


@pytest.mark.parametrize("family", ["lognormal", "weibull", "loglogistic"])
def test_a_family_is_straight_on_its_own_paper(family, ax):
    model = bs.LifetimeModel("hours ~ 1", bs.datasets.load("repair_times"), family=family)
    bs.plots.probability(bs.fit_ml(model), ax=ax)
    x, y = ax.transData.transform(lines(ax, "fit")[0].T).T
    assert_allclose(np.polyval(np.polyfit(x, y, 1), x), y, atol=1e-6)


def test_probability_paper_allows_for_failures_before_any_entry(ax):
    life = bs_lives(np.random.default_rng(0), 0.5, np.full(4000, 100.0))
    fit = bs.fit_ml(bs.LifetimeModel("t ~ 1", {"t": life[life > 80], "e": 80}, entry="e"))
    bs.plots.probability(fit, ax=ax)
    ((t, share),) = lines(ax, "observed")
    assert_allclose(share, stats.fatiguelife.cdf(t, 0.5, scale=100), atol=0.05)


@pytest.mark.parametrize("log", [False, True])
def test_density_over_the_plain_histogram(log, ax):
    hours = bs.datasets.load("repair_times").hours
    fit = bs.fit_ml(bs.LifetimeModel("hours ~ 1", {"hours": hours}))
    bs.plots.density(fit, bins=7, log=log, ax=ax)
    bars = marks(ax, "observed")
    ((t, height),) = lines(ax, "fit")
    edges = [*(bar.get_x() for bar in bars), hours.max()]
    scale = np.log if log else np.asarray
    expected = np.histogram(scale(hours), scale(edges), density=True)[0]
    assert_allclose([bar.get_height() for bar in bars], expected)
    assert_allclose(height, fitted_law(fit).pdf(t) * t**log)


def test_the_histogram_leaves_out_the_share_that_ran_out(turbine_ml, ax):
    bs.plots.density(turbine_ml, ax=ax)
    areas = [bar.get_height() * bar.get_width() for bar in marks(ax, "observed")]
    assert_allclose(areas, turbine_ml.model.data["count"][:-1] / 167)
    assert legend(ax)[-1] == "end of the data: 43.7% last longer"


def test_density_and_hazard_have_the_posterior_s_bands(laminate_fit, ax):
    law = posterior_law(laminate_fit, 300)
    for draw, function in (
        (lambda: bs.plots.density(laminate_fit, ax=ax), law.pdf),
        (
            lambda: bs.plots.hazard(laminate_fit, {"stress_mpa": 300}, ax=ax),
            lambda t: law.pdf(t) / law.sf(t),
        ),
    ):
        draw()
        (t, middle) = lines(ax, "fit")[-1]
        (_, lower, upper) = bands(ax)[-1]
        expected = np.quantile(function(t), [0.5, 0.025, 0.975], axis=0)
        assert_allclose([middle, lower, upper], expected, rtol=1e-3, atol=1e-12)


def test_hazard_has_a_curve_for_each_tested_stress(laminate_ml, ax):
    bs.plots.hazard(laminate_ml, ax=ax)
    for stress, (t, rate) in zip([270, 280, 300, 340, 380], lines(ax, "fit"), strict=True):
        law = fitted_law(laminate_ml, stress)
        assert_allclose(rate, law.pdf(t) / law.sf(t))
        assert_allclose(law.cdf(t[[0, -1]]), [0.001, 0.99])


def test_pit_is_the_ecdf_less_the_diagonal(biaxial_ml, ax):
    bs.plots.pit(biaxial_ml, ax=ax)
    data = biaxial_ml.model.data
    ((x, excess),) = lines(ax, "observed")
    ecdf = stats.ecdf(fitted_law(biaxial_ml, data.work).cdf(data.cycles)).cdf
    assert_allclose(excess, ecdf.evaluate(x) - x, atol=1e-12)
    ((_, lower, upper),) = bands(ax)
    assert ((lower <= excess) & (excess <= upper)).all()


def test_pit_counts_every_unit(turbine_ml, ax):
    bs.plots.pit(turbine_ml, random_seed=1, ax=ax)
    ((x, excess),) = lines(ax, "observed")
    assert_allclose(np.interp(fitted_law(turbine_ml).cdf(1932), x, x + excess), 94 / 167, atol=0.02)


def test_residuals_lie_against_their_envelope(laminate_ml, ax):
    bs.plots.residuals(laminate_ml, draws=50, random_seed=1, ax=ax)
    data = laminate_ml.model.data.query("failed == 1")
    scores = stats.norm.ppf(fitted_law(laminate_ml, data.stress_mpa).cdf(data.kilocycles))
    assert_allclose(lines(ax, "failure")[0][1], np.sort(scores))
    assert len(lines(ax, "censored")[0][1]) == 10
    table = bs.residual_envelope(laminate_ml, n=50, random_seed=1)
    assert_allclose(bands(ax)[0], table[["expected", "lower", "upper"]].T)


def test_influence_names_the_classical_five(biaxial_ml, ax):
    bs.plots.influence(biaxial_ml, ax=ax)
    assert_allclose(lines(ax, "observed")[0], [np.arange(1, 47), bs.influence(biaxial_ml).cook])
    assert sorted(int(text.get_text()) for text in ax.texts) == [4, 5, 12, 32, 46]
    assert all(text.xy[0] == int(text.get_text()) for text in ax.texts)


def test_influence_takes_a_table_a_signed_measure_and_an_index(laminate_fit, ax):
    table = bs.influence(laminate_fit).rename(index="s{}".format)
    bs.plots.influence(table, "shift:Intercept", top=1, ax=ax)
    row = table["shift:Intercept"].abs().argmax()
    assert_allclose(lines(ax, "observed")[0][1], table["shift:Intercept"])
    assert legend(ax) == [f"{row + 1}: s{row}"]


def test_group_effects_are_sorted_and_named(kevlar_fit, ax):
    bs.plots.group_effects(kevlar_fit, prob=0.8, ax=ax)
    spools = [int(text.get_text()) for text in ax.get_yticklabels()]
    assert (spools[0], spools[-1]) == (7, 4)
    draws = kevlar_fit._inner.values["1|spool"][:, np.array(spools) - 1]
    assert_allclose(lines(ax, "fit")[0], [np.median(draws, axis=0), ax.get_yticks()])
    assert_allclose(segments(ax, "interval")[..., 0].T, np.quantile(draws, [0.1, 0.9], axis=0))


def test_estimates_of_three_methods(laminate_fit, laminate_ml, ax):
    fits = laminate_fit, bs.bootstrap(laminate_ml, 300, random_seed=1), laminate_ml
    tables = np.array([fit.summary()[["estimate", "lower", "upper"]] for fit in fits])
    bs.plots.estimates(*fits, ax=ax)
    scaled = (tables - tables[0, :, :1]) / laminate_fit.summary()[["sd"]].to_numpy()
    assert_allclose([x for x, _ in lines(ax, "fit")], scaled[..., 0], atol=1e-12)
    assert_allclose(segments(ax, "interval")[..., 0], scaled[..., 1:].reshape(-1, 2))
    assert legend(ax) == ["posterior", "bootstrap", "maximum likelihood"]

    ax.clear()
    bs.plots.estimates(*fits, parameter="alpha", ax=ax)
    assert_allclose(segments(ax, "interval")[..., 0], tables[:, 2, 1:])
    samples = laminate_fit._inner.values["alpha"], fits[1].replicates.alpha
    for draws, (x, height) in zip(samples, lines(ax, "density"), strict=True):
        assert np.trapezoid(height, x) == pytest.approx(1, abs=0.02)
        assert np.average(x, weights=height) == pytest.approx(draws.mean(), abs=0.002)


def test_the_chart_s_curves_are_scipy_s(ax):
    bs.plots.skewness_kurtosis(ax=ax)
    laws = {
        "bs": stats.fatiguelife(0.8),
        "lognormal": stats.lognorm(0.4),
        "weibull": stats.weibull_min(2),
        "gamma": stats.gamma(3),
        "inverse-gaussian": stats.invgauss(0.3),
        "loglogistic": stats.fisk(9),
    }
    for name, law in laws.items():
        ((skewness, kurtosis),) = lines(ax, name)
        order = np.argsort(skewness)
        drawn = np.interp(law.stats("s"), skewness[order], kurtosis[order])
        assert drawn == pytest.approx(law.stats("k"), abs=0.01)


def test_the_chart_marks_the_data_only_if_they_are_complete(laminate_ml, ax):
    data = bs.datasets.load("nerve_pulses")
    counted = data.value_counts().reset_index()
    fit = bs.fit_ml(bs.LifetimeModel("seconds ~ 1", counted, weights="count"))
    bs.plots.skewness_kurtosis(fit, random_seed=1, ax=ax)
    assert_allclose(
        lines(ax, "observed")[0].ravel(), [stats.skew(data.seconds), stats.kurtosis(data.seconds)]
    )
    assert_allclose(lines(ax, "fit")[0].ravel(), fitted_law(fit).stats("sk"), rtol=1e-6)
    expected = np.median(stats.skew(fitted_law(fit).rvs((799, 1000), random_state=1)))
    assert np.median(lines(ax, "replicates")[0][0]) == pytest.approx(expected, abs=0.12)

    ax.clear()
    bs.plots.skewness_kurtosis(laminate_ml, ax=ax)
    assert not marks(ax, "observed")
    assert "no sample moments" in legend(ax)[-1]
