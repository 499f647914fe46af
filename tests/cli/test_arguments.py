import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import pymc_bs as bs
from pymc_bs._text import setting, spell
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli._app import app
from pymc_bs.cli._messages import in_flags
from pymc_bs.families._registry import FAMILIES
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.bootstrap._resample import KINDS
from pymc_bs.inference.predict._rows import _CHOICES

FIT = ["fit", "--dataset", "laminate_panel"]
WRONG = [
    (["fit", "absent.csv", "--formula", "t ~ 1"], "no file absent.csv"),
    (["fit", "."], "is a folder"),
    (["fit"], "either a FILE or --dataset"),
    ([*FIT, "mine.csv"], "either a FILE or --dataset"),
    (["fit", "mine.csv"], "'stress', 'cycles'"),
    (["fit", "--dataset", "laminate"], "Did you mean 'laminate_panel'"),
    ([*FIT, "--family", "Weibul"], "Did you mean 'weibull'"),
    ([*FIT, "--method", "mle"], "bayes, ml, bootstrap"),
    ([*FIT, "--resample", "wild"], "fractional"),
    ([*FIT, "--interval", "bca"], "With --method bayes"),
    ([*FIT, "--draws", "many"], "--draws"),
    ([*FIT, "--chains", "0"], "--chains"),
    ([*FIT, "--seed", "-1"], "--seed"),
    ([*FIT, "--p", "10"], "0.1 for the B10"),
    ([*FIT, "--prob", "nan"], "between 0 and 1"),
    ([*FIT, "--target-accept", "1"], "between 0 and 1"),
    ([*FIT, "--fixed", "nu=1,5"], "no comma"),
    ([*FIT, "--fixed", "nu=4", "--fixed", "nu=8"], "twice"),
    ([*FIT, "--at", "300"], "stress=300"),
    ([*FIT, "--prior", "alpha=HalfNormal(1)"], "sigma=1"),
    ([*FIT, "--prior", "alpha=Normal(mu=open('x', 'w'))"], "Cannot read --prior"),
    ([*FIT, "--prior", "alpha=Normal(mu=1+1)"], "one number"),
    ([*FIT, "--sheet", "2"], "Leave out --sheet"),
    ([*FIT, "--evnt", "failed"], "--evnt"),
    ([*FIT, "--report", "absent/report.html"], "does not exist"),
    ([*FIT, "--report", "."], "is a folder"),
    ([*FIT, "--report", "x" * 300], "Cannot write"),
    ([*FIT, "--report", "mine.csv"], "--overwrite"),
    ([*FIT, "--save", "mine.csv"], "--overwrite"),
    ([*FIT, "--save", "out", "--report", "./out"], "same file as --save"),
    (["fit", "mine.csv", "--report", "mine.csv", "--overwrite"], "same file as the data"),
    (["predict", "absent.nc"], "no file absent.nc"),
    (["predict", "mine.csv"], "not a saved fit"),
    (["predict", "mine.csv", "survivl"], "Did you mean 'survival'"),
    (["predict", "mine.csv", "survival"], "needs --t"),
    (["predict", "mine.csv", "hazard", "--t", "0"], "positive"),
    (["predict", "mine.csv", "--t", "5"], "does not take --t"),
    (["predict", "mine.csv", "predictive-quantile", "--bound", "lower"], "does not take --bound"),
    (["compare", "mine.csv", "--family", "bs"], "two or more families"),
    (["compare", "mine.csv", "--method", "bootstrap"], "bayes, ml"),
    (["compare", "mine.csv", "mine.csv"], "not a saved fit"),
    (["datasets", "kevlar_vessel"], "Did you mean 'kevlar_vessels'"),
    (["datasets", "--csv"], "NAME"),
    (["plot"], "plot"),
]
HELP = [[], ["--help"], ["--version"], ["datasets"]]
HELP += [[name, "--help"] for name in ("fit", "predict", "compare", "datasets")]
TABLE = "stress,cycles\n300,1000\n250,5000\n"


@pytest.mark.parametrize(("typed", "words"), WRONG)
def test_a_wrong_argument_is_one_message(run, typed, words):
    Path("mine.csv").write_text(TABLE)
    assert run(*typed).refuses(2, words)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"mine.csv": TABLE}


def test_help_and_wrong_arguments_import_no_pymc(tmp_path):
    (tmp_path / "mine.csv").write_text(TABLE)
    script = (
        "import json, sys\n"
        "from pymc_bs.cli import main\n"
        "statuses = [main(typed) for typed in json.loads(sys.argv[1])]\n"
        "heavy = {'pymc', 'pytensor', 'arviz', 'numba', 'matplotlib'} & set(sys.modules)\n"
        "print(json.dumps([statuses, sorted(heavy)]))"
    )
    cases = json.dumps(HELP + [typed for typed, _ in WRONG])
    done = subprocess.run(
        [sys.executable, "-c", script, cases], cwd=tmp_path, capture_output=True, check=True
    )
    assert json.loads(done.stdout.splitlines()[-1]) == [[0] * len(HELP) + [2] * len(WRONG), []]


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "pymc_bs"]
    assert subprocess.check_output([*command, "--version"], text=True).split()[1] == bs.__version__
    assert subprocess.run([*command, "fit"], capture_output=True).returncode == 2


def test_the_choices_are_the_librarys(laminate_model):
    assert tuple(FAMILIES) == arguments.FAMILIES
    assert set(arguments.RESAMPLING) == set(KINDS)
    assert set(arguments.GROUPS) == set(_CHOICES)
    mle = bs.fit_ml(laminate_model)
    kinds = (Posterior, mle._inner, bs.bootstrap(mle, 20, random_seed=1)._inner)
    assert {kind.method: kind.intervals for kind in kinds} == arguments.INTERVALS


def test_the_manual_names_every_option():
    manual = (Path(__file__).parents[2] / "docs" / "command.md").read_text(encoding="utf-8")
    commands = typer.main.get_command(app).commands.values()
    parameters = [parameter for command in commands for parameter in command.params]
    flags = {flag for parameter in parameters for flag in parameter.opts if flag.startswith("--")}
    assert {
        flag for flag in flags if f"`{flag} " not in manual and f"`{flag}`" not in manual
    } == set()


@pytest.mark.parametrize(
    "name", ["alpha", "lab[B]", "sd(1|spool)", "alpha:log(x)", "I(x >= 2)", "C(lab, 'a=b')[c]"]
)
def test_a_prior_can_name_any_parameter(name):
    found = arguments.priors([f"{name} = Normal( mu=-1.5e1 , sigma=3 )"])
    assert found == {name: ("Normal", {"mu": -15.0, "sigma": 3.0})}
    assert arguments.priors([f"{name} ~ Flat()"]) == {name: ("Flat", {})}


def test_conditions_keep_their_text():
    found = arguments.conditions(["Stress (MPa) = 300", "`a=b`=x, y", "Stress (MPa)=2e2"])
    assert found == {"Stress (MPa)": ["300", "2e2"], "a=b": ["x, y"]}


def test_remedies_are_spelled_as_flags():
    warning = bs.ConvergenceWarning(f"Try {setting('target_accept', 0.99)}.")
    error = pickle.loads(pickle.dumps(bs.DataError(f"Pass {spell('decimal', ',')}.")))
    assert (str(warning), warning.options) == ("Try target_accept=0.99.", ("target_accept",))
    assert in_flags(warning) == "Try --target-accept 0.99."
    assert str(error) == 'Pass decimal="," (--decimal ",").'
    assert in_flags(error) == 'Pass --decimal ",".'
    assert in_flags(bs.DataError("No column 'bs.sample'.")) == "No column 'bs.sample'."


def test_a_fault_is_one_message_unless_a_traceback_is_asked_for(run, monkeypatch):
    monkeypatch.setattr(bs.datasets, "names", lambda: [][0])
    assert run("datasets").refuses(1, "IndexError", "PYMC_BS_TRACEBACK")
    monkeypatch.setenv("PYMC_BS_TRACEBACK", "1")
    with pytest.raises(IndexError):
        run("datasets")
