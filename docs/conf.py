"""Build the Markdown pages as a site, from the root: ``sphinx-build -W -c docs . site``."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import pymc_bs

project = "pymc_bs"
release = pymc_bs.__version__
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/api/*.rst",
    "case_studies/README.md",
    "case_studies/pages/*.md",
]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "rv_op, rv_type"}
napoleon_use_ivar = True
napoleon_use_rtype = False
html_theme = "furo"
html_title = "pymc_bs"
html_math_renderer = "mathml"
html_show_copyright = html_show_sourcelink = False

_ROOT = Path(__file__).parents[1]
_CONTENTS = {
    "From a table of tests": "getting-started files data command report",
    "State and fit a model": "models priors curves averaging maximum-likelihood",
    "Use and check a fit": "predictions decisions diagnostics plots",
    "Your own PyMC model": "own-models from-pymc recipes laws",
    "Evidence": "../case_studies/README calibration performance limits",
    "Reference": "reference file-format architecture",
}
_ROOMS = {
    "Data": ("tables", "datasets"),
    "Models and fits": ("model", "inference", "report"),
    "Checks": ("diagnostics",),
    "Plots": ("plots",),
    "Distributions": ("distributions",),
    "Errors and warnings": ("errors",),
}


def _toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, "", *entries, "```\n"])


def _directive(name: str, member: object) -> list[str]:
    if not isinstance(member, type):
        return [f".. autofunction:: {name}"]
    lines = [f".. autoclass:: {name}", "   :members:"]
    if member is pymc_bs.Fit:
        lines.append("   :inherited-members:")
    return lines


def _write_reference(app: Sphinx) -> None:
    """Give each public name its docstring, on the page of the room that it comes from."""
    public = {}
    for module in (pymc_bs, pymc_bs.datasets, pymc_bs.plots, pymc_bs.kernels):
        public |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    folder = _ROOT / "docs/api"
    folder.mkdir(exist_ok=True)
    for place, (title, rooms) in enumerate(_ROOMS.items()):
        lines = [title, "=" * len(title), ""]
        for name, member in public.items():
            if callable(member) and member.__module__.split(".")[1] in rooms:
                lines += [*_directive(name, member), ""]
        (folder / f"{place}.rst").write_text("\n".join(lines), "utf-8")


def _add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what only the site needs, so that the pages stay plain Markdown."""
    if name == "README":
        for caption, pages in _CONTENTS.items():
            paths = [f"docs/{page}".replace("docs/../", "") for page in pages.split()]
            source[0] += _toctree(paths, ":hidden:", f":caption: {caption}")
    elif name == "docs/reference":
        source[0] += _toctree([f"api/{place}" for place in range(len(_ROOMS))], ":maxdepth: 1")
    elif name == "case_studies/README":
        pages = re.findall(r"\[([^\]]*)\]\(pages/(\w+)\.md\)", source[0])
        tiles = (
            f"### [{title}](pages/{page}.md)\n\n![{title}](pages/figures/{page}-1.png)\n"
            for title, page in pages
        )
        source[0] = source[0].replace(
            "## Running them", "\n".join(["## Gallery\n", *tiles, "## Running them"])
        )
        source[0] += _toctree([f"pages/{page}" for _, page in pages], ":hidden:")


def _mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    # Browsers set MathML themselves, so the site needs no script from elsewhere.
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register the steps above."""
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _add_navigation)
