"""Put the sections together as HTML."""

from collections.abc import Sequence
from dataclasses import replace

import jinja2

from pymc_bs._checks import resolve_seed
from pymc_bs._version import __version__
from pymc_bs.inference import Fit, estimate_of
from pymc_bs.presentation import Question
from pymc_bs.report import _checks, _inputs, _results
from pymc_bs.report._blocks import Block, Section, Text
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._verdict import Verdict, judge


def render(
    fit: Fit,
    question: Question,
    title: str,
    description: str,
    notes: Sequence[str],
    random_seed: int | None,
    progressbar: bool,
) -> tuple[str, Verdict]:
    """Give the page, less its doctype, and the verdict. ``notes`` are the reader's warnings."""
    seed = getattr(fit, "random_seed", 0) if random_seed is None else resolve_seed(random_seed)
    evidence = Evidence(fit, question, seed, progressbar)
    verdict = judge(evidence, notes)
    sections = [
        _results.lives_section(evidence, verdict),
        _inputs.data_section(evidence),
        _inputs.model_section(evidence),
        _results.parameters_section(evidence),
        _checks.checks_section(evidence),
        _checks.influence_section(evidence),
        _results.methods_section(evidence),
        _inputs.record_section(evidence),
        _inputs.listing_section(evidence),
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pymc_bs.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        title=title,
        description=description,
        formula=fit.model.formula,
        family=estimate_of(fit).model.family.title,
        verdict=verdict,
        sections=[_without_repeats(section, fit) for section in sections],
        version=__version__,
    )
    return page, verdict


def _without_repeats(section: Section, fit: Fit) -> Section:
    """Leave the fit's own problems to the verdict: every part that they stop would quote them."""
    problems, blocks = [str(problem) for problem in fit.problems], list[Block]()
    for block in section.blocks:
        if not (isinstance(block, Text) and any(text in block.text for text in problems)):
            blocks.append(block)
        elif block.tone == "missing":
            blocks.append(replace(block, text="It needs a sound fit: see the verdict."))
    return replace(section, blocks=blocks)
