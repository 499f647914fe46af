import numpy as np
import pytest

import pymc_bs as bs
from tests.diagnostics.exact import Grid, flat_model, sample
from tests.simulate import MIXED, mixed_table


@pytest.fixture(scope="session")
def biaxial():
    data = bs.datasets.load("biaxial")
    fit = sample(flat_model("cycles ~ log(work)", data), 5000)
    return fit, Grid(np.log(data.work), data.cycles)


@pytest.fixture(scope="session")
def planted_data():
    data = bs.datasets.load("biaxial")
    data.loc[40, "cycles"] *= 30
    return data


@pytest.fixture(scope="session")
def planted(planted_data):
    fit = sample(flat_model("cycles ~ log(work)", planted_data))
    return fit, Grid(np.log(planted_data.work), planted_data.cycles, points=51)


@pytest.fixture(scope="session")
def mixed_fit():
    return sample(bs.LifetimeModel("lower ~ x", mixed_table(), **MIXED))
