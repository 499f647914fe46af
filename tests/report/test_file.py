import re
from pathlib import Path

import pytest

import pymc_bs as bs
from pymc_bs.report import _page, report


@pytest.fixture(scope="module")
def fit():
    return bs.fit_ml(bs.LifetimeModel("hours ~ 1", bs.datasets.load("mccool_bearings")))


def test_its_own_report_is_replaced_with_a_warning_by_the_same_page(fit, tmp_path):
    def undated(path):
        return re.sub(r"sha256 \w+|[\d-]+ [\d:]+ UTC", "", path.read_text("utf-8"))

    first = undated(report(fit, tmp_path / "report.html"))
    with pytest.warns(bs.LifetimeWarning, match="Replacing the earlier report"):
        path = report(fit, str(tmp_path / "report.html"))
    assert undated(path) == first
    assert list(tmp_path.iterdir()) == [path]


def test_an_edited_report_is_kept(fit, tmp_path, monkeypatch):
    monkeypatch.setattr(_page, "render", lambda *_, **__: ("<p>a page</p>", None))
    path = report(fit, tmp_path / "report.html")
    path.write_bytes(path.read_bytes() + b"<p>Checked, J. S.</p>")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        report(fit, path)
    assert "J. S." in path.read_text()
    assert "J. S." not in report(fit, path, overwrite=True).read_text()


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        ("mine.html", {}, FileExistsError),
        ("absent/report.html", {}, FileNotFoundError),
        ("report.html", {"p": 10}, ValueError),
        ("report.html", {"prob": 95}, ValueError),
        ("report.html", {"interval": "bca"}, ValueError),
        ("report.html", {"group": "new"}, bs.DataError),
    ],
)
def test_wrong_arguments_are_refused_before_the_work(
    fit, tmp_path, monkeypatch, name, options, error
):
    monkeypatch.setattr(_page, "render", pytest.fail)
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(error):
        report(fit, tmp_path / name, **options)
    with pytest.raises(TypeError):
        report(fit.model, tmp_path / "report.html")


@pytest.mark.slow
def test_the_manuals_example_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert "found nothing against" in Path("report.html").read_text("utf-8")
