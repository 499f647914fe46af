"""Published fatigue and lifetime data sets, shipped with the package.

Examples
--------
>>> import pymc_bs as bs
>>> bs.datasets.load("laminate_panel").shape
(125, 3)
>>> bs.datasets.describe("laminate_panel").formula
'kilocycles ~ log(stress_mpa)'
"""

from difflib import get_close_matches
from importlib import resources

import pandas as pd

from pymc_bs import errors
from pymc_bs.datasets._catalogue import CATALOGUE as _CATALOGUE
from pymc_bs.datasets._record import Column, Description

__all__ = ["Column", "Description", "describe", "load", "names"]


def names() -> list[str]:
    """List the data sets.

    Returns
    -------
    list of str
        The names that `load` and `describe` take, in alphabetical order.
    """
    return sorted(_CATALOGUE)


def describe(name: str) -> Description:
    """Say what a data set holds, whose it is and how it is usually modelled.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    Description
        A frozen record, which prints as a few lines of text.

    Raises
    ------
    DataError
        If there is no such data set.
    """
    if isinstance(name, str) and name in _CATALOGUE:
        return _CATALOGUE[name]
    typed = str(name).lower()
    nearest = get_close_matches(typed, names(), n=1)
    if typed and not nearest:
        nearest = [known for known in names() if typed in known]
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise errors.DataError(
        f"There is no data set {name!r}.{hint} The data sets are {', '.join(names())}."
    )


def load(name: str) -> pd.DataFrame:
    """Load a data set.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    pandas.DataFrame
        A fresh copy. A column ``failed`` is 1 for a failure and 0 for a run-out.

    Raises
    ------
    DataError
        If there is no such data set.
    """
    with (resources.files(__name__) / "data" / f"{describe(name).name}.csv").open("rb") as file:
        return pd.read_csv(file)
