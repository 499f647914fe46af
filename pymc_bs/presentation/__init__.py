"""The question asked, and numbers and words, for the page and the terminal alike."""

from pymc_bs.presentation._numbers import cell, figure, life_name, statistic
from pymc_bs.presentation._question import Question
from pymc_bs.presentation._words import bound_name, method_of, settings_of, unit_of

__all__ = [
    "Question", "bound_name", "cell", "figure", "life_name", "method_of", "settings_of",
    "statistic", "unit_of",
]  # fmt: skip
