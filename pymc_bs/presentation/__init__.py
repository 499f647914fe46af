"""The question asked, and numbers and words, for the page and the terminal alike."""

from pymc_bs.presentation._answers import USUAL_SHARES, Answers, design_share
from pymc_bs.presentation._blocks import Facts, Table, Text
from pymc_bs.presentation._decisions import Decision, decide
from pymc_bs.presentation._members import (
    leading_name,
    scores_table,
    weights_sentence,
    weights_table,
)
from pymc_bs.presentation._numbers import cell, figure, grouped, life_name, rounded, statistic
from pymc_bs.presentation._question import Question, group_remarks
from pymc_bs.presentation._sheet import (
    constants_blocks,
    equation_blocks,
    equations,
    factor_sentences,
    lives_blocks,
    overall_blocks,
    strength_blocks,
)
from pymc_bs.presentation._words import bound_name, method_of, settings_of, unit_of

__all__ = [
    "USUAL_SHARES", "Answers", "Decision", "Facts", "Question", "Table", "Text", "bound_name",
    "cell", "constants_blocks", "decide", "design_share", "equation_blocks", "equations",
    "factor_sentences", "figure", "group_remarks", "grouped", "leading_name", "life_name",
    "lives_blocks", "method_of", "overall_blocks", "rounded", "scores_table", "settings_of",
    "statistic", "strength_blocks", "unit_of", "weights_sentence", "weights_table",
]  # fmt: skip
