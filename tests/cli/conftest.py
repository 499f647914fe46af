import json
from dataclasses import dataclass

import pytest

import pymc_bs as bs
from pymc_bs.cli import main
from tests.cli.flags import stray_flags


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refuses(self, status, *words):
        """Whether the run ended in one message that holds these words, and no result."""
        assert (self.status, self.out) == (status, "")
        assert self.err.startswith("Error: ")
        assert self.err.count("\n") == 1
        return all(word in self.err for word in words)

    def row(self, first):
        """The cells of the printed row that starts with this one."""
        return next(c[1:] for c in map(str.split, self.out.splitlines()) if c[:1] == [first])


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder, and check any flag that it advises."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        typed = [str(argument) for argument in arguments]
        result = Result(main(typed), *capfd.readouterr())
        assert stray_flags(typed, result.out + result.err) == []
        return result

    return run


@pytest.fixture(scope="session")
def saved(tmp_path_factory, laminate_model, laminate_fit):
    """Saved fits of the laminate panels, by method."""
    folder = tmp_path_factory.mktemp("saved")
    mle = bs.fit_ml(laminate_model)
    for fit in (laminate_fit, mle):
        fit.save(folder / f"{fit.method}.nc")
    return {method: folder / f"{method}.nc" for method in ("bayes", "ml")}
