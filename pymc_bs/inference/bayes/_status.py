"""The status that ArviZ's Kaplan-Meier curve reads, and whether that curve would be right."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray

from pymc_bs._checks import outside_level
from pymc_bs._compat import undocumented
from pymc_bs.errors import LifetimeWarning
from pymc_bs.model import ROW, Kind, LifeModel, Lifetimes, stored_name

_MISREAD = (
    "These rows have counts, inspections or late entry, which ArviZ's Kaplan-Meier curve and its "
    "plots of censored data would misread. Give them fit.to_arviz(predictive=True), or use "
    "bs.plots.survival."
)


def suits_kaplan_meier(lives: Lifetimes) -> bool:
    """Say whether the plain product-limit curve is right if each failure is put where it was found.

    It is if nothing happened to any unit within another's interval, and all entered in time.
    """
    lives = lives[lives.weights > 0]
    failed = lives.kind != Kind.RIGHT
    times = np.unique(np.where(failed, lives.upper, lives.lower))
    inspected = failed & (lives.kind != Kind.EXACT)
    within = np.searchsorted(times, lives.upper[inspected]) - np.searchsorted(
        times, lives.lower[inspected], side="right"
    )
    return not within.any() and not np.any(lives.upper[failed] <= lives.entry.max())


def with_guarded_status(constants: xr.Dataset, model: LifeModel) -> xr.Dataset:
    """Give the rows' ``constant_data`` a status that warns as it is read, if it would mislead.

    Only ArviZ reads it, so the many other uses of predictive draws get no warning.
    """
    lives, name = model.lifetimes, stored_name(model.response)
    is_plain = np.all(lives.weights == 1) and np.isin(lives.kind, [Kind.EXACT, Kind.RIGHT]).all()
    if is_plain and suits_kaplan_meier(lives):
        return constants
    try:
        guarded = undocumented("indexing").LazilyIndexedArray(_Guarded(constants[name].to_numpy()))
    except (ImportError, AttributeError):
        warnings.warn(_MISREAD, LifetimeWarning, stacklevel=outside_level())
        return constants
    return constants.assign({name: xr.Variable(ROW, guarded)})


class _Guarded(BackendArray):
    def __init__(self, status: np.ndarray) -> None:
        self._status, self.shape, self.dtype = status, status.shape, status.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        warnings.warn(_MISREAD, LifetimeWarning, stacklevel=outside_level("xarray", "arviz"))
        return self._status[key.tuple]
