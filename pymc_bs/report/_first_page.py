"""The first page, which an engineer can use by itself."""

from collections.abc import Iterator
from functools import partial

from pymc_bs import plots
from pymc_bs._text import listed, percent
from pymc_bs.diagnostics import Screening
from pymc_bs.inference import AveragedFit, estimate_of
from pymc_bs.presentation import (
    Answers,
    Text,
    constants_blocks,
    design_share,
    equation_blocks,
    factor_sentences,
    leading_name,
    life_name,
    lives_blocks,
    overall_blocks,
    strength_blocks,
    weights_table,
)
from pymc_bs.report._blocks import Beside, Block, Section, part, picture
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._findings import Verdict


def lives_section(evidence: Evidence, verdict: Verdict, screening: Screening | None) -> Section:
    """Give the diagram, the strengths, the design lives, and the curve behind them."""
    answers, fit = evidence.answers, evidence.fit
    blocks = _diagram(evidence)
    if verdict.status == "problem":
        blocks.append(Text("The verdict gives the reasons.", tone="problem", lead=verdict.headline))
    if answers:
        blocks += part("The table of strengths", lambda: strength_blocks(answers.value))
    blocks += part("The table of lives", lambda: _lives(answers.result()), evidence.lives)
    if not answers:
        return Section(anchor="lives", title="Design lives", blocks=blocks)
    blocks += part("The lives over all groups", lambda: overall_blocks(answers.value))
    blocks += part("The comparison of levels", lambda: map(Text, factor_sentences(answers.value)))
    curve = part("The equation", lambda: equation_blocks(answers.value))
    constants = part("The constants", lambda: constants_blocks(answers.value))
    if isinstance(fit, AveragedFit):
        leader = f"The equation and constants are those of {leading_name(fit)} alone."
        curve = [weights_table(fit), Text(leader, tone="small"), *curve]
    elif screening is not None:
        curve.append(Text(screening.reason, tone="small", lead="Why this curve."))
    blocks += [Beside(left=curve, right=constants)] if curve else constants
    return Section(anchor="lives", title="Design lives", blocks=blocks)


def _lives(answers: Answers) -> Iterator[Block]:
    example = design_share(answers.shares)
    sure = "probability" if answers.fit.method == "bayes" else "confidence"
    right = "one of the models" if isinstance(answers.fit, AveragedFit) else "the model"
    yield from lives_blocks(answers)
    yield Text(
        f"The {life_name(example)} life is the life by which {percent(example)} of units have "
        f"failed. With {percent(answers.question.prob)} {sure} it is at least the lower bound, if "
        f"{right} is right. " + " ".join(answers.remarks)
    )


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
