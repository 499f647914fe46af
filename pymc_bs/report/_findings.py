"""A verdict and its findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

# A finding's status and text.
Line: TypeAlias = tuple[str, str]

_HEADLINES = {
    "ok": "The checks found nothing against this fit.",
    "caution": "Use these lives with care.",
    "problem": "Do not rely on these lives.",
}


@dataclass(frozen=True)
class Finding:
    """One line of it. ``status`` is "ok", "note", "caution", "problem" or "unchecked"."""

    topic: str
    status: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """All the findings. A check that could not be made counts against the fit."""

    findings: Sequence[Finding]

    @property
    def concerns(self) -> list[Finding]:
        """The findings that are not in the fit's favour."""
        return [finding for finding in self.findings if finding.status not in ("ok", "note")]

    @property
    def notes(self) -> list[Finding]:
        """Those that are worth knowing, and change no design value enough to matter."""
        return [finding for finding in self.findings if finding.status == "note"]

    @property
    def passed(self) -> list[str]:
        """The topics with nothing against them."""
        doubted = {finding.topic for finding in self.concerns}
        return list(dict.fromkeys(one.topic for one in self.findings if one.topic not in doubted))

    @property
    def status(self) -> str:
        """The worst of the findings: "ok", "caution" or "problem"."""
        if any(finding.status == "problem" for finding in self.findings):
            return "problem"
        return "caution" if self.concerns else "ok"

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        return _HEADLINES[self.status]
