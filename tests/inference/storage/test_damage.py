"""Failed writes and damaged files. HDF5 can crash or hang on these, so each runs in a process."""

import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import pymc_bs as bs
from pymc_bs._files import is_saved_fit
from pymc_bs.inference.storage._file import read_fit

SAVED = Path(__file__).parents[1] / "saved"


def contents(path):
    return read_fit(path, lambda header, groups: (header, groups))


def flips(whole, count, rng):
    """Give places and masks: anywhere, in the header, and in the sizes of the heap's objects."""
    heap = whole.index(b"GCOL")
    header = whole.index(b'{"method"')
    places = [*rng.integers(len(whole), size=count), header + 3, len(whole) - 1, len(whole) - 70]
    found = [(place, rng.choice([1, 16, 128, 255])) for place in places]
    return found + [(place, mask) for place in (heap + 24, header - 8) for mask in (16, 128)]


def outcomes(source, scratch, count):
    whole = source.read_bytes()
    header, groups = contents(source)
    for place, mask in flips(whole, count, np.random.default_rng(1)):
        damaged = bytearray(whole)
        damaged[place] ^= mask
        scratch.write_bytes(damaged)
        is_saved_fit(scratch)
        try:
            found_header, found = contents(scratch)
        except bs.FitFileError:
            yield "refused"
            continue
        same = found_header == header and found.keys() == groups.keys()
        same = same and all(found[name].equals(groups[name]) for name in groups)
        yield "same" if same else f"changed by byte {place}"


def check_flips(folder, count):
    sources = [SAVED / f"v2-{kind}.nc" for kind in ("ml", "bootstrap", "curve-bayes")]
    for source in sources[:]:
        with warnings.catch_warnings(action="ignore", category=bs.ConvergenceWarning):
            bs.load(source).save(folder / source.name)
        sources.append(folder / source.name)
    run = subprocess.run(
        [sys.executable, "-m", "tests.inference.storage.test_damage", folder, str(count), *sources],
        capture_output=True,
        text=True,
        timeout=200 + 2 * count,
    )
    assert (run.returncode, run.stderr) == (0, "")
    found = Counter(run.stdout.splitlines())
    assert set(found) <= {"refused", "same"}
    assert found["refused"] > 3 * count


def test_a_flipped_byte_is_refused_or_harmless(tmp_path):
    check_flips(tmp_path, 4)


@pytest.mark.slow
def test_many_flipped_bytes(tmp_path, size):
    check_flips(tmp_path, size(600, 12))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.parametrize(("option", "name"), [("--save", "fit.nc"), ("--report", "page.html")])
def test_a_write_that_fails_leaves_the_earlier_file(option, name, tmp_path):
    data = tmp_path / "lives.csv"
    bs.datasets.load("ball_bearings").iloc[:, -1].rename("t").to_csv(data, index=False)
    target = tmp_path / name
    target.write_text("earlier")
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192));"
        "from pymc_bs.cli import main; raise SystemExit(main())"
    )
    arguments = ["fit", data, "--formula", "t ~ 1", "--method", "ml", option, target, "--overwrite"]
    run = subprocess.run(
        [sys.executable, "-B", "-c", script, *arguments], capture_output=True, text=True
    )
    assert run.returncode == 2, run.stderr
    assert run.stderr.splitlines()[-1].endswith(f"Cannot write {target}: File too large.")
    assert "Traceback" not in run.stderr
    assert sorted(tmp_path.iterdir()) == sorted([data, target])
    assert target.read_text() == "earlier"


if __name__ == "__main__":
    folder, count, *sources = sys.argv[1:]
    for source in sources:
        print(*outcomes(Path(source), Path(folder) / "damaged.nc", int(count)), sep="\n")
