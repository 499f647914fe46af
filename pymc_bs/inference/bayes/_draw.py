"""Draw from a model's posterior or prior, with no checks of convergence.

With an earlier fit, either is a mixture of a narrow part and a wide one, between which NUTS would
move seldom. So each part is sampled by itself, and their draws are mixed by their evidence.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from pymc_bs._compile import in_float64
from pymc_bs.inference.bayes._evidence import log_evidence
from pymc_bs.inference.bayes._idata import posterior_dataset
from pymc_bs.inference.bayes._nuts import Target, target_of
from pymc_bs.inference.bayes._samplers import Run
from pymc_bs.model import Key, Regression, log_weights, variable_names


class Weighing(NamedTuple):
    """What the tests made of an earlier fit.

    ``conflict`` is the probability, by the tests alone, of parameters that fit them as badly as the
    earlier ones do (Aitkin, 1997). It is close to the p-value of a likelihood ratio. It is at most
    the Bayes factor, which bounds a p-value, and which shows a conflict so gross that the tails of
    the earlier part give way.
    """

    weight: float
    log_bayes_factor: float
    conflict: float


@in_float64()
def draw_posterior(
    model: Regression,
    settings: Mapping[str, Any],
    cores: int | None = 1,
    progressbar: bool = False,
    inputs: Mapping[Key, Any] | None = None,
) -> dict[str, Any]:
    """Give the ``posterior`` and ``sample_stats`` groups. ``inputs`` replace those of the graph.

    The attributes of the statistics hold the fields of any `Weighing`, each after "earlier_".
    """
    blueprint = model.blueprint
    run = Run(
        draws=settings["draws"],
        tune=settings["tune"],
        chains=settings["chains"],
        thin=settings.get("thin", 1),
        target_accept=settings["target_accept"],
        low_rank=blueprint.has_correlated_coordinates,
        progress_bar=progressbar,
    )
    rng = np.random.default_rng(settings["random_seed"])
    target, tempered = target_of(model).with_inputs(inputs or {}), "tempered" in settings
    attributes = {}
    if model.earlier is None:
        points, statistics = target.sample(run, rng, cores, tempered=tempered)
        states, free = target.on_model_scale(points)
    else:
        earlier, default = (
            _Part(part, *part.sample(run, rng, cores, tempered=tempered))
            for part in _parts(model, target)
        )
        weighing = _weigh(earlier, default, model.earlier.trust, rng)
        attributes = {f"earlier_{name}": value for name, value in weighing._asdict().items()}
        states, free, statistics = _mixed(earlier, default, weighing.weight, rng)
    names = variable_names(blueprint)
    posterior = posterior_dataset(
        model, blueprint.report(states), {names[k]: v for k, v in free.items()}
    )
    kept = {name: (values.dims, values.to_numpy()) for name, values in _plain(statistics).items()}
    coords = {dim: posterior[dim] for dim in ("chain", "draw")}
    return {"posterior": posterior, "sample_stats": xr.Dataset(kept, coords, attributes)}


def without_data(model: Regression) -> dict[Key, Any]:
    """Give the inputs under which the posterior is the prior."""
    data = model.blueprint.data
    # The coordinates of group effects, and the funnel, are shaped for the data.
    inputs = {key: 0 * data[key] for key in data if key[-1] in ("information", "gram", "funnel")}
    return inputs | without_rows(model, "layout")


def without_rows(model: Regression, layout: str) -> dict[Key, Any]:
    """Give the inputs that empty a layout: the data's, or that of the "imagined" failure."""
    data = model.blueprint.data
    names = ("terms", "row", "dense", "sparse", "sparse_index")
    inputs: dict[Key, Any] = {(layout, name): data[layout, name][..., :0] for name in names}
    edges = data[layout, "edges"].copy()
    edges[:-1] = 0
    return inputs | {(layout, "edges"): edges}


def _plain(statistics: xr.Dataset) -> dict[Any, xr.DataArray]:
    return {
        name: values
        for name, values in statistics.items()
        if values.ndim == 2 and values.dtype.kind in "biuf"
    }


def _parts(model: Regression, target: Target) -> tuple[Target, Target]:
    """Give the densities under the earlier fit alone, and under the default priors alone."""
    earlier: dict[Key, Any] = {("earlier", "log weights"): log_weights(1.0)}
    if set(model.main.names) & set(model.shared):
        # What the earlier fit has fixed does not narrow with the spread.
        earlier["funnel",] = 0.0
    default: dict[Key, Any] = {("earlier", "log weights"): log_weights(0.0)}
    return target.with_inputs(earlier), target.with_inputs(default)


class _Part(NamedTuple):
    target: Target
    points: np.ndarray
    statistics: xr.Dataset

    def log_evidence(self, rng: np.random.Generator) -> float:
        return log_evidence(self.points, lambda points: self.target.at(points)[0], rng).log

    def log_likelihoods(self) -> np.ndarray:
        return self.target.at(self.points.reshape(-1, self.points.shape[-1]))[1]


def _weigh(earlier: _Part, default: _Part, trust: float, rng: np.random.Generator) -> Weighing:
    factor = earlier.log_evidence(rng) - default.log_evidence(rng)
    conflict = np.mean(default.log_likelihoods() <= np.median(earlier.log_likelihoods()))
    conflict = min(float(conflict), np.exp(min(factor, 0.0)))
    return Weighing(float(expit(logit(trust) + factor)), float(factor), float(conflict))


def _mixed(
    earlier: _Part, default: _Part, weight: float, rng: np.random.Generator
) -> tuple[np.ndarray, dict[Key, np.ndarray], xr.Dataset]:
    """Take each draw from one part or the other, and mark those of the earlier fit."""
    shape = earlier.points.shape[:2]
    count = shape[0] * shape[1]
    taken = (rng.permutation(count) < round(weight * count)).reshape(shape)

    def either(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.where(taken.reshape(shape + (1,) * (first.ndim - 2)), first, second)

    states, free = earlier.target.on_model_scale(earlier.points)
    other_states, other_free = default.target.on_model_scale(default.points)
    others = _plain(default.statistics)
    statistics = {
        name: either(values.to_numpy(), others[name].to_numpy())
        for name, values in _plain(earlier.statistics).items()
    }
    statistics["from_earlier"] = taken
    return (
        either(states, other_states),
        {key: either(free[key], other_free[key]) for key in free},
        xr.Dataset({name: (("chain", "draw"), values) for name, values in statistics.items()}),
    )
