"""Put the sections together as HTML."""

from collections.abc import Sequence
from dataclasses import replace

import jinja2

from pymc_bs._checks import resolve_seed
from pymc_bs._version import __version__
from pymc_bs.diagnostics import Screening
from pymc_bs.inference import AveragedFit, Fit
from pymc_bs.model import LifeModel, describe_counts
from pymc_bs.presentation import Decision, Question, Text
from pymc_bs.report import _checks, _first_page, _inputs, _results
from pymc_bs.report._blocks import Beside, Block
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._findings import Verdict
from pymc_bs.report._verdict import judge


def render(
    fit: Fit,
    question: Question,
    *,
    title: str,
    progressbar: bool,
    description: str = "",
    notes: Sequence[Warning] = (),
    random_seed: int | None = None,
    screening: Screening | None = None,
    decisions: Sequence[Decision] = (),
) -> tuple[str, Verdict]:
    """Give the page, less its doctype, and the verdict. ``notes`` are the reader's warnings."""
    seed = getattr(fit, "random_seed", 0) if random_seed is None else resolve_seed(random_seed)
    evidence = Evidence(fit, question, seed, progressbar)
    verdict = judge(evidence, notes)
    sections = [
        _first_page.lives_section(evidence, verdict, screening),
        *_results.mean_stress_sections(evidence),
        *(_results.decision_section(fit, decision) for decision in decisions),
        _inputs.data_section(evidence, notes),
        _inputs.model_section(evidence, screening),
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
        facts=_facts(fit, evidence.model),
        notes=evidence.model.selection.notes,
        verdict=verdict,
        sections=[
            replace(section, blocks=_without_repeats(section.blocks, fit)) for section in sections
        ],
        version=__version__,
    )
    return page, verdict


def _facts(fit: Fit, model: LifeModel) -> list[str]:
    facts = [model.family.title]
    if model.curve:
        facts.append(model.curve.title)
    if isinstance(fit, AveragedFit):
        facts = [f"an average of {len(fit.members)} models"]
    return [*facts, describe_counts(model.counts)]


def _without_repeats(blocks: Sequence[Block], fit: Fit) -> list[Block]:
    """Leave the fit's own problems to the verdict: every part that they stop would quote them."""
    problems = [str(problem) for problem in fit.problems]
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Beside):
            kept.append(
                Beside(
                    left=_without_repeats(block.left, fit), right=_without_repeats(block.right, fit)
                )
            )
        elif not (isinstance(block, Text) and any(text in block.text for text in problems)):
            kept.append(block)
        elif block.tone == "missing":
            kept.append(replace(block, text="It needs a sound fit: see the verdict."))
    return kept
