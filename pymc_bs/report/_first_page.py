"""The first page, which an engineer can use by itself."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from pymc_bs import plots
from pymc_bs._text import listed, percent
from pymc_bs.diagnostics import Screening
from pymc_bs.inference import estimate_of
from pymc_bs.presentation import (
    Answers,
    Text,
    constants_blocks,
    equation_blocks,
    factor_sentences,
    life_name,
    lives_blocks,
    overall_blocks,
    rival_blocks,
    strength_blocks,
)
from pymc_bs.report._blocks import Beside, Block, Section, part, picture
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._verdict import Verdict


def lives_section(
    evidence: Evidence,
    verdict: Verdict,
    screening: Screening | None,
    rivals: Sequence[dict[str, Any]],
) -> Section:
    """Give the diagram, the curve, the design lives and the strengths."""
    found = evidence.answers
    blocks = part("The equation", lambda: equation_blocks(found.value)) if found else []
    side = part("The constants", lambda: constants_blocks(found.value)) if found else []
    side += (
        part("The comparison of levels", lambda: map(Text, factor_sentences(found.value)))
        if found
        else []
    )
    side += [Text(screening.reason, "small", "Why this curve.")] if screening else []
    blocks.append(Beside(_diagram(evidence), side))
    if verdict.status == "problem":
        blocks.append(Text("The verdict gives the reasons.", "problem", verdict.headline))
    blocks += part("The table of lives", lambda: _lives(found.result()), evidence.lives)
    if found:
        blocks += part("The lives over all groups", lambda: overall_blocks(found.value))
        blocks += part("The table of strengths", lambda: strength_blocks(found.value))
        blocks += rival_blocks(found.value, rivals)
    return Section("lives", "Design lives", blocks)


def _lives(answers: Answers) -> Iterator[Block]:
    example = design_share(answers.shares)
    sure = "probability" if answers.fit.method == "bayes" else "confidence"
    yield Text(
        f"The {life_name(example)} life is the life by which {percent(example)} of units have "
        f"failed. With {percent(answers.question.prob)} {sure} it is at least the lower bound, if "
        "the model is right. " + " ".join(answers.remarks)
    )
    yield from lives_blocks(answers)


def design_share(shares: Sequence[float]) -> float:
    """Give the one share that stands for several."""
    return 0.1 if 0.1 in shares else float(shares[0])


def _diagram(evidence: Evidence) -> list[Block]:
    fit, question = evidence.fit, evidence.question
    # The lower end of this two-sided band is the one-sided bound.
    prob = round(2 * question.prob - 1, 12) if question.prob > 0.5 else question.prob
    same = (
        question.prob > 0.5
        and estimate_of(fit).interval_kind(question.interval) == estimate_of(fit).intervals[0]
    )
    edge = f" The left edge of a band is the one-sided {percent(question.prob)} lower bound."
    edge *= same and not getattr(fit, "mle", fit).problems
    if not estimate_of(fit).model.numeric_covariates:
        groups = " Each group has its own fitted effect." if estimate_of(fit).model.terms else ""
        return picture(
            "Probability plot",
            f"The share that has failed by each life, as observed and as fitted.{edge}{groups}",
            partial(plots.probability, fit, prob=prob),
            shape="lead",
        )
    group = {name: "typical" if own == "known" else own for name, own in question.groups.items()}
    shares = sorted({*(question.shares or (0.1,)), 0.5})
    named = listed("median" if p == 0.5 else life_name(p) for p in shares)
    whose = "".join(
        f" over every {name}" if choice == "population" else f" of a {choice} {name}"
        for name, choice in group.items()
    )
    return picture(
        "S-N diagram",
        f"The tests, with the fitted {named} "
        f"lives{whose}.{edge if evidence.model.life.proper else edge.replace('left', 'lower')}",
        partial(plots.sn_curve, fit, shares, prob=prob, group=group or None),
        shape="lead",
    )
