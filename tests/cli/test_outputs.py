import os
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import pymc_bs as bs
from pymc_bs.cli import _fitting

BEARINGS = ("fit", "--dataset", "mccool_bearings", "--method", "ml", "--interval", "calibrated")


def test_a_second_run_replaces_its_own_files_and_says_so(run):
    outputs = ("--report", "report.html", "--save", "fit.nc")
    first = run(*BEARINGS, *outputs)
    assert first.err == "Wrote the saved fit to fit.nc.\nWrote the report to report.html.\n"
    assert "The report's verdict" in first.out
    second = run(*BEARINGS, *outputs, "--family", "weibull", "--json")
    assert second.err.count("replaced the earlier") == 2
    assert f'class="verdict {second.json["verdict"]}"' in Path("report.html").read_text("utf-8")
    assert "Weibull" in Path("report.html").read_text("utf-8")
    assert bs.load("fit.nc").model.family == "weibull"
    assert sorted(os.listdir()) == ["fit.nc", "report.html"]
    assert run(*BEARINGS, "--report", "fit.nc").refuses(2, "--overwrite")
    assert run(*BEARINGS, "--save", "report.html").refuses(2, "--overwrite")


def test_another_netcdf_file_needs_overwrite(run):
    with h5py.File("fit.nc", "w") as file:
        file["strain"] = [1, 2]
    assert run(*BEARINGS, "--save", "fit.nc").refuses(2, "--overwrite")
    assert "replaced the earlier file" in run(*BEARINGS, "--save", "fit.nc", "--overwrite").err
    assert bs.load("fit.nc").method == "ml"


def test_a_file_that_appears_during_the_fit_is_kept(run, monkeypatch):
    def meanwhile(model, quiet_fit=_fitting.quiet_fit):
        Path("fit.nc").write_text("mine")
        return quiet_fit(model)

    monkeypatch.setattr(_fitting, "quiet_fit", meanwhile)
    assert run(*BEARINGS, "--save", "fit.nc").status == 2
    assert Path("fit.nc").read_text() == "mine"


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_only_ordinary_files_are_replaced(run):
    os.mkfifo("pipe")
    assert run(*BEARINGS, "--report", "pipe", "--overwrite").refuses(2, "not an ordinary file")


def test_the_readers_warnings_reach_the_report(run):
    Path("tests.csv").write_text("life\n(hours)\n152\n172\n173\n193\n204\n216\n")
    result = run("fit", "tests.csv", "--method", "ml", "--report", "report.html")
    assert "for units and left it out" in result.err
    assert "for units and left it out" in Path("report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_main_command_in_a_process_of_its_own(tmp_path):
    typed = ["--formula", "kilocycles ~ log(stress_mpa)", "--event", "failed", "--seed", "1"]
    command = [sys.executable, "-m", "pymc_bs", "fit", "--dataset", "laminate_panel", *typed]
    done = subprocess.run(
        [*command, "--report", "report.html"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "Wrote the report to report.html.\n")
    assert "115 failures, 10 run-outs" in done.stdout


# The first callback from the sampler's own thread shows that sampling is under way.
SAMPLING = """
import sys, threading
from pymc_bs.inference.bayes._nuts import Target
start = Target._start
def announced(*arguments):
    if threading.current_thread() is not threading.main_thread():
        print("Warning: sampling", file=sys.stderr, flush=True)
    return start(*arguments)
Target._start = announced
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(
    ("before", "typed"),
    [("", ["--formula", "kilocycles ~ log(stress_mpa)"]), (SAMPLING, [])],
    ids=["compiling", "sampling"],
)
def test_ctrl_c_leaves_nothing_behind(tmp_path, before, typed):
    script = (
        f"{before}\nimport signal\nfrom pymc_bs.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\nraise SystemExit(main())"
    )
    endless = ["--draws", "1000000", "--chains", "1", "--save", "fit.nc"]
    typed = ["fit", "--dataset", "laminate_panel", *endless, *typed]
    with subprocess.Popen(
        [sys.executable, "-c", script, *typed],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            assert any(line.startswith("Warning: ") for line in process.stderr)
            os.killpg(process.pid, signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, out, err.strip()) == (130, "", "Interrupted.")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
