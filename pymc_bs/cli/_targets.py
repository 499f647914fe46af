"""The files that the command writes, checked before the long work and again after it."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pymc_bs._files import check_writable, is_saved_fit
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import tell
from pymc_bs.report import check_suffix, is_report


@dataclass(frozen=True)
class Target:
    """One output file. It may replace an earlier one of its kind, and others only if told to."""

    path: Path
    kind: str
    is_ours: Callable[[Path], bool]
    overwrite: bool

    def check(self) -> None:
        """Raise unless the file may be written, and can be."""
        try:
            check_writable(self.path, overwrite=True)
            if self.path.exists() and not self.path.is_file():
                raise ArgumentError(f"{self.path} is not an ordinary file. Choose another name.")
            if self.path.exists() and not (self.overwrite or self.is_ours(self.path)):
                raise ArgumentError(
                    f"{self.path} already exists, and is not a {self.kind} as pymc_bs wrote it. "
                    "Choose another name, or replace it with --overwrite."
                )
            tempfile.TemporaryFile(dir=self.path.parent).close()
        except OSError as error:
            reason = f"{error.strerror}." if error.strerror else error
            raise ArgumentError(f"Cannot write {self.path}: {reason}") from None

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Give the path to write over, and say afterwards what happened to it."""
        self.check()
        notice = f"Wrote the {self.kind} to {self.path}"
        if self.path.exists():
            replaced = self.kind if self.is_ours(self.path) else "file"
            notice += f", which replaced the earlier {replaced}"
        try:
            yield self.path
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise ArgumentError(f"Cannot write {self.path}: {reason}.") from None
        tell(f"{notice}.")


def checked_targets(
    *,
    save: str | None,
    report: str | None,
    overwrite: bool,
    data: str | None,
    earlier: str | None = None,
) -> dict[str, Target]:
    """Give the outputs that were asked for, under the names of their options."""
    inputs = {"the data": data, "--earlier": earlier}
    taken = {owner: Path(name).expanduser() for owner, name in inputs.items() if name is not None}
    targets = {}

    def claim(name: str, target: Target) -> None:
        for owner, other in taken.items():
            if _same(target.path, other):
                raise ArgumentError(f"--{name} names the same file as {owner}. Choose another.")
        target.check()
        targets[name] = target
        taken[f"--{name}"] = target.path

    if save is not None:
        path = Path(save).expanduser()
        claim(
            "save", Target(path=path, kind="saved fit", is_ours=is_saved_fit, overwrite=overwrite)
        )
    if report is not None:
        path = Path(report).expanduser()
        try:
            check_suffix(path)
        except ValueError as error:
            raise ArgumentError(str(error)) from None
        claim("report", Target(path=path, kind="report", is_ours=is_report, overwrite=overwrite))
    return targets


def _same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
