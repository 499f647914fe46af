"""Birnbaum-Saunders regressions under flat priors, solved on a grid without the package."""

import numpy as np
from scipy import special

import pymc_bs as bs

NAMES = ["Intercept", "slope", "log alpha"]


def flat_model(formula, data, **options):
    """The model with flat priors on the coefficients and on log alpha."""
    names = ["Intercept", formula.split("~")[1].strip(), "alpha:Intercept"]
    priors = dict.fromkeys(names, bs.Prior("Flat"))
    return bs.LifetimeModel(formula, data, formulas={"alpha": "1"}, priors=priors, **options)


def sample(model, draws=1000, seed=1):
    return bs.sample(model, draws, random_seed=seed, progressbar=False)


def normal_score(life, log_median, alpha):
    return 2 / alpha * np.sinh((np.log(life) - log_median) / 2)


def log_likelihood(life, failed, log_median, alpha):
    z = normal_score(life, log_median, alpha)
    jacobian = np.log(np.cosh((np.log(life) - log_median) / 2) / (alpha * life))
    return np.where(failed, jacobian - z**2 / 2 - np.log(2 * np.pi) / 2, special.log_ndtr(-z))


class Grid:
    def __init__(self, x, life, failed=True, points=41):
        x, life = np.asarray(x, float), np.asarray(life, float)
        slope, level = np.polyfit(x - x.mean(), np.log(life), 1)
        spread = np.std(np.log(life) - slope * x)
        reach = np.linspace(-9, 9, points) / np.sqrt(len(x))
        axes = level + spread * reach, slope + spread / x.std() * reach, np.log(spread) + reach
        level, slope, log_alpha = (a.reshape(-1, 1) for a in np.meshgrid(*axes))
        self.parameters = np.hstack([level - slope * x.mean(), slope, log_alpha])
        self.log_median, self.alpha = level + slope * (x - x.mean()), np.exp(log_alpha)
        self.terms = log_likelihood(life, np.asarray(failed), self.log_median, self.alpha)
        self.total = self.terms.sum(1)
        self.weights = special.softmax(self.total)

    def elpd(self, rows):
        rest = self.total - self.terms[:, np.atleast_1d(rows)].sum(1)
        return special.logsumexp(self.total) - special.logsumexp(rest)

    def kl(self, row):
        return self.weights @ self.terms[:, row] - self.elpd(row)

    def without(self, row):
        return special.softmax(self.total - self.terms[:, row])

    def shifts(self, row):
        mean = self.weights @ self.parameters
        sd = np.sqrt(self.weights @ (self.parameters - mean) ** 2)
        return (self.without(row) @ self.parameters - mean) / sd
