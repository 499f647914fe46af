"""The groups of ``idata`` that follow from the model and the draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray

from pymc_bs._compat import undocumented
from pymc_bs._compile import Setback, first_that_works
from pymc_bs.inference._draws import chunks
from pymc_bs.model import ROW, Kind, LifeModel, Regression, group_dimension, stored_name

# Draws times rows up to which the pointwise log-likelihood is held in memory: 160 MB.
STORED_CELLS = 20_000_000
_NOT_LAZY = Setback(
    what="xarray cannot read the pointwise log-likelihood in parts",
    instead="all of it is in memory",
)


def posterior_dataset(
    model: Regression, reported: Mapping[str, np.ndarray], free: Mapping[str, np.ndarray]
) -> xr.Dataset:
    """Label draws, as chains by draws, of the reported parameters and of the sampled variables."""
    variables = {}
    coords: dict[str, Any] = {}
    dims: dict[str, str] = {}
    for term in model.terms:
        dimension = group_dimension(term.factor)
        coords[dimension] = term.factor.levels
        dims |= {
            form.format(stored_name(name)): dimension
            for name in term.effect_names
            for form in ("{}", "z({})")
        }
    draws = {stored_name(name): reported[name] for name in model.reported_names}
    for name, values in (draws | dict(free)).items():
        variables[name] = (
            ("chain", "draw", dims.get(name, f"{name}_dim_0"))[: values.ndim],
            values,
        )
    coords |= {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1])}
    return with_coordinates(xr.Dataset(variables, coords))


def with_coordinates(dataset: xr.Dataset) -> xr.Dataset:
    """Give numbers to the dimensions with no labels, which some of ArviZ's plots need."""
    return dataset.assign_coords(
        {dim: np.arange(size) for dim, size in dataset.sizes.items() if dim not in dataset.coords}
    )


def data_groups(model: LifeModel) -> dict[str, xr.Dataset]:
    """Give ``observed_data`` and ``constant_data``.

    ArviZ's plots of censored data look for the status in the latter, under the response's name.
    """
    lives = model.lifetimes
    name = stored_name(model.response)
    coords = {ROW: np.arange(len(lives))}
    constants = {
        f"{name}_{part}": (ROW, getattr(lives, part))
        for part in ("lower", "upper", "entry", "weights")
    }
    constants[name] = (ROW, (lives.kind != Kind.RIGHT).astype(int))
    return {
        "observed_data": xr.Dataset({name: (ROW, lives.time)}, coords),
        "constant_data": xr.Dataset(constants, coords),
    }


class _Pointwise(BackendArray):
    """Each row's log-likelihood, as chains by draws by rows, computed for the part that is read."""

    def __init__(self, model: LifeModel, posterior: xr.Dataset, units: np.ndarray | None) -> None:
        self._model = model
        self._rows = np.arange(len(model.lifetimes)) if units is None else units
        self._counts = model.lifetimes.weights if units is None else np.ones(len(units))
        self.values = model.values_of(posterior)
        self.shape = (posterior.sizes["chain"], posterior.sizes["draw"], len(self._rows))
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> np.ndarray:
        indexing = undocumented("indexing")
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.read)

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        chains, draws, rows = (np.arange(size)[k] for size, k in zip(self.shape, key, strict=True))
        wanted = np.add.outer(chains * self.shape[1], draws).ravel()
        places = np.ravel(rows)
        values = {name: array[wanted] for name, array in self.values.items()}
        result = np.empty((len(wanted), len(places)))
        for part in chunks(len(places), max(len(wanted), 1)):
            weights = self._counts[places[part]]
            unit = self._model.unit_log_likelihood(values, self._rows[places[part]])
            result[:, part] = weights * np.where(weights > 0, unit, 0.0)
        return result.reshape(np.shape(chains) + np.shape(draws) + np.shape(rows))


def log_likelihood(
    model: LifeModel, posterior: xr.Dataset, units: np.ndarray | None = None
) -> xr.Dataset:
    """Give the ``log_likelihood`` group: of whole rows, or of ``units`` given by their rows.

    Past ``STORED_CELLS`` it is computed as it is read.
    """
    source = _Pointwise(model, posterior, units)
    dims = ("chain", "draw", ROW)

    def stored() -> xr.Variable:
        return xr.Variable(dims, source.read((slice(None),) * 3))

    def lazy() -> xr.Variable:
        variable = xr.Variable(dims, undocumented("indexing").LazilyIndexedArray(source))
        # If reading is going to fail, it must fail here.
        variable[0, 0, :1].to_numpy()
        return variable

    small = np.prod(source.shape) <= STORED_CELLS
    variable = stored() if small else first_that_works(lazy, (stored, _NOT_LAZY))
    coords = {
        "chain": posterior["chain"],
        "draw": posterior["draw"],
        ROW: np.arange(source.shape[2]),
    }
    return xr.Dataset({stored_name(model.response): variable}, coords)
