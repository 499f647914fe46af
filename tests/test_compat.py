import subprocess
import sys

import cloudpickle
import pytest

import pymc_bs as bs
from pymc_bs._compat import UNDOCUMENTED, undocumented


@pytest.mark.parametrize("name", UNDOCUMENTED)
def test_each_undocumented_name_is_still_there(name):
    assert undocumented(name) is not None


def test_a_name_that_is_gone_is_reported_with_its_package(monkeypatch):
    monkeypatch.delattr("pymc.distributions.transforms._default_transform")
    with pytest.raises(ImportError, match=r"_default_transform, which pymc \d.* earlier pymc"):
        undocumented("_default_transform")


def test_the_import_survives_without_pytensors_registry():
    script = "import sys; sys.modules['pytensor.assumptions'] = None; import pymc_bs._compat"
    subprocess.run([sys.executable, "-c", f"import pytensor.tensor; {script}"], check=True)


def test_a_function_that_uses_the_package_can_be_sent_to_a_worker():
    assert cloudpickle.loads(cloudpickle.dumps(lambda: bs.report))() is bs.report
