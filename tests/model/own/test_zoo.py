"""Each model of the zoo answers as a calculation by hand from its draws does, or refuses."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from tests.model.own.pretend import prior_as_posterior
from tests.model.own.zoo import BATCH, COORDS, STRESS, ZOO

pytestmark = pytest.mark.heavy

LIVES = np.exp(7 - 5 * np.log(STRESS / 300) + np.random.default_rng(1).normal(0, 0.5, 24))
FAILED = LIVES < 8000
SEEN = np.minimum(LIVES, 8000)
ENDS = [0.5, 0.025, 0.975]


class Specimen:
    def __init__(self, name):
        with pm.Model(coords=COORDS) as self.model:
            self.case = ZOO[name]()
            law = bs.BirnbaumSaunders.dist(
                pm.LogNormal("alpha", -0.7, 0.1), pt.exp(self.case.tensor)
            )
            bs.CensoredLifetimes("t", law, SEEN, event=FAILED)
        self.idata, self.d = prior_as_posterior(self.model)
        self.fit = bs.from_pymc(self.idata, self.model, groups=self.case.told)

    def law(self, s, effect, d=None):
        d = d or self.d
        return stats.fatiguelife(d["alpha"], scale=np.exp(self.case.median(d, s, effect)))

    def in_batch(self, s, code):
        return self.law(s, self.case.known(self.d, code) if self.case.known else 0.0)

    def row(self, s, code):
        return {"s": s} | ({"batch": self.case.labels[code]} if self.case.known else {})


@pytest.fixture(scope="module", params=ZOO)
def specimen(request):
    return Specimen(request.param)


def answers(table):
    return table[["estimate", "lower", "upper"]].to_numpy()[0]


def test_single_new_rows(specimen):
    for s, code in ((200, 0), (257.5, 2), (380, 3)):
        law, row = specimen.in_batch(s, code), specimen.row(s, code)
        found = answers(specimen.fit.quantile(0.1, row))
        assert np.log(found) == pytest.approx(np.quantile(np.log(law.ppf(0.1)), ENDS), abs=1e-7)
    found = answers(specimen.fit.survival(300, row))
    assert found == pytest.approx(np.quantile(law.sf(300), ENDS), abs=1e-3)


def test_the_likelihood_of_each_row(specimen):
    laws = [specimen.in_batch(s, code) for s, code in zip(STRESS, BATCH, strict=True)]
    rows = zip(laws, SEEN, FAILED, strict=True)
    expected = np.column_stack([law.logpdf(t) if seen else law.logsf(t) for law, t, seen in rows])
    found = specimen.fit.idata["log_likelihood"]["t"].to_numpy().reshape(expected.shape)
    # SciPy's run-outs lose their digits far out.
    np.testing.assert_allclose(found[expected > -600], expected[expected > -600], 1e-6, 1e-9)


def test_typical_new_and_all_groups(specimen):
    case, fit, d, at = specimen.case, specimen.fit, specimen.d, {"s": 220}
    if case.new is None:
        for group in ("typical", "new", "population") if case.known else ("new",):
            with pytest.raises(bs.DataError, match="no group term"):
                fit.quantile(0.1, at, group=group)
        return
    typical = np.quantile(np.log(specimen.law(220, case.typical(d)).ppf(0.1)), ENDS)
    assert np.log(answers(fit.quantile(0.1, at, group="typical"))) == pytest.approx(typical, 1e-7)

    many = {name: np.concatenate([draws] * 200) for name, draws in d.items()}
    new = specimen.law(220, case.new(many, np.random.default_rng(2)), many)
    expected = np.quantile(np.log(new.ppf(0.1)), ENDS)
    assert np.log(answers(fit.quantile(0.1, at, group="new"))) == pytest.approx(expected, abs=0.03)

    first = {name: np.repeat(draws[:1], 400_000, 0) for name, draws in d.items()}
    groups = specimen.law(220, case.new(first, np.random.default_rng(3)), first)
    expected = optimize.brentq(lambda t: groups.cdf(t).mean() - 0.1, 1, 1e6, rtol=1e-5)
    found = fit.draws("quantile", 0.1, at, group="population").to_numpy().ravel()[0]
    assert found == pytest.approx(expected, rel=0.01)


def test_what_is_inferred_when_untold(specimen):
    case = specimen.case
    if not case.told:
        assert not any("Groups" in note for note in specimen.fit.model.notes)
        return
    untold = bs.from_pymc(specimen.idata, specimen.model)
    assert any("Groups, as inferred" in note for note in untold.model.notes) == case.inferred
    if case.inferred:
        tables = (fit.quantile(0.1, {"s": 220}, group="new") for fit in (untold, specimen.fit))
        assert answers(next(tables)) == pytest.approx(answers(next(tables)))
    else:
        with pytest.raises(bs.DataError, match="groups="):
            untold.quantile(0.1, group="typical")


def test_the_checks(specimen):
    fit = specimen.fit
    if specimen.model.potentials:
        with pytest.raises(bs.FitError, match="has potentials"):
            bs.prior_sensitivity(fit)
    else:
        assert set(bs.prior_sensitivity(fit).index) == set(fit.summary().index)
    scores = [specimen.in_batch(s, g).cdf(t) for s, g, t in zip(STRESS, BATCH, SEEN, strict=True)]
    drawn = bs.posterior_predictive(fit, random_seed=1).posterior_predictive["t"].to_numpy()
    assert (drawn < SEEN).mean((0, 1)) == pytest.approx(np.mean(scores, 1), abs=0.05)
