import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import pymc_bs as bs
from tests.report.pages import Page

LIFE = "<script>document.title='run'</script>"
STRESS = "$\\frac{a$ & <img src=x onerror=alert(1)>"
LEVELS = ['"><b id="made">{{ 7 * 7 }}', "_鋼 \x01</svg>"]
TITLE = "</title><h1 id='made'>"
# The report may run no script, so a page around it looks in.
LOOKOUT = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<script>
function look(page) {
  document.getElementById("found").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    widths: [...page.images].map(image => image.complete && image.naturalWidth),
    made: page.querySelectorAll("script, #made, [onerror]").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
}
</script>
<iframe src="report.html" width="1100" height="800" onload="look(this.contentDocument)"></iframe>
"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    data = bs.datasets.load("biaxial").rename(columns={"cycles": LIFE, "work": STRESS})
    data["lab"] = np.resize(LEVELS, len(data))
    fit = bs.fit_ml(bs.LifetimeModel(f"`{LIFE}` ~ log(`{STRESS}`) + lab", data))
    return Page.of(fit, tmp_path_factory.mktemp("names"), title=TITLE, description=LIFE)


def test_names_stay_text_in_the_figures(page):
    assert page.missing == []
    assert LIFE in page.figures["S-N diagram"]
    assert STRESS in page.figures["S-N diagram"]


def test_a_browser_decodes_every_image_and_keeps_names_as_text(page, tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("There is no Chromium on PATH.")
    lookout = page.path.with_name("lookout.html")
    lookout.write_text(LOOKOUT)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--allow-file-access-from-files", f"--user-data-dir={tmp_path}", "--dump-dom"),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    done = subprocess.run(
        [browser, *flags, lookout.as_uri()], capture_output=True, check=True, timeout=300
    )
    text = re.search(r'<pre id="found">(.*?)</pre>', done.stdout.decode(), re.DOTALL)[1]
    found = json.loads(html.unescape(text))
    assert len(found["widths"]) == 5
    assert min(found["widths"]) > 300
    assert (found["title"], found["made"], found["overflow"]) == (TITLE, 0, 0)
    assert all(name in found["text"] for name in (LIFE, STRESS, TITLE, LEVELS[0]))
