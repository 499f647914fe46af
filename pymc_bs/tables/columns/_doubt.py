"""A doubt about a table or a fit, and the names by which the user overrules one."""

from dataclasses import dataclass
from typing import Literal

from pymc_bs._text import spell
from pymc_bs.errors import DataWarning

# Each name, with what it suspects. Saved fits hold the names, so add to them but rename none.
DOUBTS = {
    "inverted": "the status may be inverted",
    "status": "an unused column may tell the run-outs",
    "marks": "a mark in the status may mean something else",
    "failed-before": "some units may have failed before their recorded life",
    "ties": "lives that tie may be run-outs",
    "runout-at": "the run-out limit may not suit the lives",
    "counts": "an unused column may count units",
    "upper": "an unused column may hold upper bounds",
    "pooled": "tests of different kinds may be pooled",
    "specimens": "one specimen may be on several rows",
    "labels": "labels that differ may mean the same",
    "swapped": "the life and the stress may be swapped",
    "groups": "a group term may not say what was meant",
    "condition": "a condition may name a mistyped value",
    "empty-rows": "rows with no life are left out",
    "outlier": "a life far from the others may be mistyped",
    "slope": "life may not fall with stress",
    "measure": "the stresses may not be in the measure that was taken",
    "unit": "the lives may not be in the unit that was stated",
    "rule": "another rule for the mean stress may fit better",
}


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """What was seen, and what to do about it, each in whole sentences.

    ``name`` is one of `DOUBTS`, and ``status`` is its weight in a verdict.
    """

    name: str
    finding: str
    advice: str = ""
    status: Literal["ok", "caution", "problem"] = "caution"

    def warning(self) -> DataWarning:
        """Word it in full."""
        sentences = filter(None, (self.finding, self.advice, how_to_overrule(self.name)))
        return DataWarning(" ".join(sentences), status=self.status)


def how_to_overrule(name: str) -> str:
    """Give the sentence that ends a doubt."""
    return f"If you have checked and all is as meant, say so with {spell('overrule', name)}."


def overruled_note(name: str, findings: str = "") -> str:
    """Record that a doubt was overruled, with what was seen if anything was."""
    return f"Overruled by the user: the doubt {name!r}, that {DOUBTS[name]}. {findings}".strip()
