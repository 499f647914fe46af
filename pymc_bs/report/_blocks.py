"""What a page is made of. Every string here is plain text, which the template escapes."""

import base64
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import matplotlib.figure
import matplotlib.style

from pymc_bs.presentation import Facts, Table, Text
from pymc_bs.report._attempt import Attempt, attempt

_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "pymc_bs", "font.size": 9.5}
_SIZES = {"full": (8.6, 4.0), "low": (8.6, 2.7), "half": (4.2, 3.4), "lead": (8.6, 4.7)}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Figure:
    """A picture, as a data address."""

    kind: ClassVar[str] = "figure"
    title: str
    caption: str
    source: str
    shape: str


@dataclass(frozen=True)
class Beside:
    """Two columns of blocks."""

    kind: ClassVar[str] = "beside"
    left: Sequence["Block"]
    right: Sequence["Block"]


Block: TypeAlias = Text | Facts | Table | Figure | Beside


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    anchor: str
    title: str
    blocks: Sequence[Block]


def part(name: str, build: Callable[[], Iterable[Block]], *sources: Attempt) -> list[Block]:
    """Give a part's blocks or say why there are none, with its warnings and its sources'."""
    made = attempt(lambda: list(build()))
    blocks = (
        made.value if made else [Text(made.reason, tone="missing", lead=f"{name}: not available.")]
    )
    warned = dict.fromkeys(message for source in (*sources, made) for message in source.warned)
    return [*blocks, *(Text(message, tone="caution", lead=f"{name}:") for message in warned)]


def picture(
    title: str, caption: str, draw: Callable[..., object], *, shape: str = "full"
) -> list[Block]:
    """Call ``draw(ax=...)`` on new axes, untouched by pyplot and by the user's style."""

    def build() -> list[Block]:
        with matplotlib.style.context(["default", _STYLE]):
            figure = matplotlib.figure.Figure(_SIZES[shape], layout="constrained")
            draw(ax=figure.subplots())
            svg = io.StringIO()
            metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(svg, format="svg", dpi=150, metadata=metadata)
        data = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", svg.getvalue()).encode(errors="replace")
        source = f"data:image/svg+xml;base64,{base64.b64encode(data).decode()}"
        return [Figure(title=title, caption=caption, source=source, shape=shape)]

    return part(title, build)
