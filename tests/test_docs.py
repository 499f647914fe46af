"""The examples of the README and the manual run, and their links and names exist."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import pymc_bs as bs
from pymc_bs.cli import main
from pymc_bs.families import CURVES, FAMILIES
from tests.simulate import case

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page == README else [pytest.mark.heavy])
        for page in PAGES
        if examples(page)
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    scope = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), scope)
    assert scope["bs"] is bs


@pytest.mark.parametrize("command", re.findall(r"bin/pymc-bs (.*)", README.read_text("utf-8")))
def test_the_readmes_commands_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steel = case("steel")
    sheet = steel.assign(failed=steel.failed.map({1: "", 0: "x"}))
    sheet.set_axis(["Stress (MPa)", "Cycles", "RO"], axis=1).to_excel("tests.xlsx", index=False)
    assert main([*shlex.split(command), "--seed", "1"]) == 0
    assert "B10" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(
            r"\w+",
            " ".join(re.findall(r"`(.*?)`", (ROOT / "docs/reference.md").read_text("utf-8"))),
        )
    )
    for module in (bs, bs.plots, bs.kernels, bs.datasets):
        assert set(module.__all__) <= listed
        assert all(getattr(module, name).__doc__ for name in module.__all__)


@pytest.mark.parametrize(("page", "names"), [("models", FAMILIES), ("curves", CURVES)])
def test_the_manual_lists_every_family_and_curve(page, names):
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
