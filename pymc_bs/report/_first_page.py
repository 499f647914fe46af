"""The first page, which an engineer can use by itself."""

from collections.abc import Iterator, Sequence
from functools import partial

from pymc_bs import plots
from pymc_bs._text import listed, percent
from pymc_bs.diagnostics import Screening
from pymc_bs.inference import estimate_of
from pymc_bs.presentation import (
    Answers,
    Rival,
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
    rivals: Sequence[Rival],
) -> Section:
    """Give the diagram, the curve, the design lives and the strengths."""
    answers = evidence.answers
    blocks: list[Block] = []
    side: list[Block] = []
    if answers:
        blocks += part("The equation", lambda: equation_blocks(answers.value))
        side += part("The constants", lambda: constants_blocks(answers.value))
        side += part("The comparison of levels", lambda: map(Text, factor_sentences(answers.value)))
    if screening is not None and estimate_of(evidence.fit).refusal() is None:
        side.append(Text(screening.reason, tone="small", lead="Why this curve."))
    blocks.append(Beside(left=_diagram(evidence), right=side))
    if verdict.status == "problem":
        blocks.append(Text("The verdict gives the reasons.", tone="problem", lead=verdict.headline))
    blocks += part("The table of lives", lambda: _lives(answers.result()), evidence.lives)
    if answers:
        blocks += part("The lives over all groups", lambda: overall_blocks(answers.value))
        blocks += part("The table of strengths", lambda: strength_blocks(answers.value))
        blocks += rival_blocks(answers.value, rivals)
    return Section(anchor="lives", title="Design lives", blocks=blocks)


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
    fit = evidence.fit
    question = evidence.question
    prob = question.prob
    edge = ""
    if question.prob > 0.5:
        # The lower end of this two-sided band is the one-sided bound.
        prob = round(2 * question.prob - 1, 12)
        inner = estimate_of(fit)
        same_kind = inner.interval_kind(question.interval) == inner.intervals[0]
        if same_kind and not getattr(fit, "mle", fit).problems:
            edge = (
                f" The left edge of a band is the one-sided {percent(question.prob)} lower bound."
            )
    if evidence.model.numeric_covariates:
        return _sn_diagram(evidence, prob, edge)
    groups = " Each group has its own fitted effect." if evidence.model.terms else ""
    return picture(
        "Probability plot",
        f"The share that has failed by each life, as observed and as fitted.{edge}{groups}",
        partial(plots.probability, fit, prob=prob),
        shape="lead",
    )


def _sn_diagram(evidence: Evidence, prob: float, edge: str) -> list[Block]:
    question = evidence.question
    group = {
        name: "typical" if choice == "known" else choice for name, choice in question.groups.items()
    }
    shares = sorted({*(question.shares or (0.1,)), 0.5})
    named = listed("median" if p == 0.5 else life_name(p) for p in shares)
    whose = "".join(
        f" over every {name}" if choice == "population" else f" of a {choice} {name}"
        for name, choice in group.items()
    )
    if not evidence.model.life.proper:
        edge = edge.replace("left", "lower")
    caption = f"The tests, with the fitted {named} lives{whose}.{edge}"
    if estimate_of(evidence.fit).refusal() is not None:
        caption = "The tests. No curve is drawn: see the verdict."
    return picture(
        "S-N diagram",
        caption,
        partial(plots.sn_curve, evidence.fit, shares, prob=prob, group=group or None),
        shape="lead",
    )
