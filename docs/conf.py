"""Build the Markdown pages as a site, from the root: ``sphinx-build -W -c docs . site``."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import pymc_bs

project, release, root_doc = "pymc_bs", pymc_bs.__version__, "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/api/*.rst",
    "case_studies/README.md",
    "case_studies/pages/*.md",
]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors, default_role = 4, "py:obj"
autodoc_typehints, autodoc_member_order = "none", "bysource"
autodoc_default_options = {"exclude-members": "rv_op, rv_type"}
napoleon_use_ivar, napoleon_use_rtype = True, False
html_theme, html_title, html_math_renderer = "furo", "pymc_bs", "mathml"
html_show_copyright = html_show_sourcelink = False

_ROOT = Path(__file__).parents[1]
_CONTENTS = {
    "From a table of tests": "getting-started data command report",
    "State and fit a model": "models curves maximum-likelihood",
    "Use and check a fit": "predictions decisions diagnostics plots",
    "Your own PyMC model": "own-models recipes laws",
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
    return "\n".join(["\n```{toctree}", ":hidden:", *options, "", *entries, "```\n"])


def _write_reference(app: Any) -> None:
    """Give each public name its docstring, on the page of the room that it comes from."""
    public = {}
    for module in (pymc_bs, pymc_bs.datasets, pymc_bs.plots, pymc_bs.kernels):
        public |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    (folder := _ROOT / "docs/api").mkdir(exist_ok=True)
    for place, (title, rooms) in enumerate(_ROOMS.items()):
        lines = [title, "=" * len(title), ""]
        for name, own in public.items():
            if callable(own) and own.__module__.split(".")[1] in rooms:
                kind = "autoclass" if isinstance(own, type) else "autofunction"
                lines += [f".. {kind}:: {name}", *["   :members:"] * isinstance(own, type)]
                lines += [*["   :inherited-members:"] * (own is pymc_bs.Fit), ""]
        (folder / f"{place}.rst").write_text("\n".join(lines), "utf-8")


def _add_navigation(app: Any, name: str, source: list[str]) -> None:
    """Add what only the site needs, so that the pages stay plain Markdown."""
    if name == "README":
        for caption, pages in _CONTENTS.items():
            paths = [f"docs/{page}".replace("docs/../", "") for page in pages.split()]
            source[0] += _toctree(paths, f":caption: {caption}")
    elif name == "docs/reference":
        source[0] += _toctree([f"api/{place}" for place in range(len(_ROOMS))]).replace(
            ":hidden:", ":maxdepth: 1"
        )
    elif name == "case_studies/README":
        pages = re.findall(r"\[([^\]]*)\]\(pages/(\w+)\.md\)", source[0])
        tiles = (
            f"### [{title}](pages/{page}.md)\n\n![{title}](pages/figures/{page}-1.png)\n"
            for title, page in pages
        )
        source[0] = source[0].replace(
            "## Running them", "\n".join(["## Gallery\n", *tiles, "## Running them"])
        )
        source[0] += _toctree([f"pages/{page}" for _, page in pages])


def _mathml(translator: Any, node: Any) -> None:
    # Browsers set MathML themselves, so the site needs no script from elsewhere.
    translator.body.append(
        convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline")
    )
    raise nodes.SkipNode


def setup(app: Any) -> None:
    """Register the steps above."""
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("builder-inited", _write_reference)
    app.connect("source-read", _add_navigation)
