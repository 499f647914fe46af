"""The options of a test run, and fits that several test files share."""

import re

import pytest

import pymc_bs as bs


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run one small case of each slow test")
    parser.addoption(
        "--may-skip", metavar="PATTERN", help="fail on a skip whose reason does not match this"
    )


def pytest_collection_modifyitems(config, items):
    # The longest tests go first, so that no worker is left waiting for them at the end.
    items.sort(key=lambda item: item.path.name != "test_docs.py")
    if config.getoption("quick"):
        first = {}
        for item in items:
            if item.get_closest_marker("slow"):
                first.setdefault((item.path, item.originalname), item)
        items[:] = [i for i in items if not i.get_closest_marker("slow") or i in first.values()]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report, allowed = (yield), item.config.getoption("may_skip")
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and allowed is not None and not re.search(allowed, report.longrepr[2]):
        report.outcome, report.longrepr = "failed", f"Unexpected: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def size(request):
    """Choose between the size of a study and that of its quick form."""
    return lambda full, quick: quick if request.config.getoption("quick") else full


@pytest.fixture(scope="session")
def laminate_model():
    data = bs.datasets.load("laminate_panel")
    return bs.LifetimeModel("kilocycles ~ log(stress_mpa)", data, event="failed")


@pytest.fixture(scope="session")
def laminate_fit(laminate_model):
    return bs.sample(laminate_model, random_seed=1, progressbar=False)


@pytest.fixture(scope="session")
def kevlar_fit():
    data = bs.datasets.load("kevlar_vessels")
    model = bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | spool)", data, event="failed")
    return bs.sample(model, random_seed=1, progressbar=False)
