"""Our own data sets, saved as text in the ways that people save them."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from pymc_bs import datasets
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables import _limits, read_table


def as_csv(data, **options):
    return data.to_csv(index=False, lineterminator="\n", **options)


def each_line(text, before="", after=""):
    return "".join(f"{before}{line}{after}\n" for line in text.splitlines())


def savetxt(data):
    stream = io.StringIO()
    np.savetxt(stream, data.to_numpy(), header=" ".join(data))
    return stream.getvalue()


FORMS = {
    "clean": as_csv,
    "byte-order mark": lambda d: as_csv(d).encode("utf-8-sig"),
    "UTF-16": lambda d: as_csv(d, sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda d: as_csv(d).encode("utf-16-le"),
    "UTF-16 big-endian": lambda d: as_csv(d).encode("utf-16-be"),
    "UTF-32": lambda d: as_csv(d).encode("utf-32"),
    "CRLF and Ctrl-Z": lambda d: as_csv(d).replace("\n", "\r\n") + "\x1a",
    "CR": lambda d: as_csv(d).replace("\n", "\r"),
    "no last line end": lambda d: as_csv(d).rstrip(),
    "semicolons": lambda d: as_csv(d, sep=";"),
    "tabs": lambda d: as_csv(d, sep="\t"),
    "spaces": lambda d: as_csv(d, sep=" "),
    "aligned": lambda d: d.to_string(index=False),
    "numpy": savetxt,
    "markdown": lambda d: each_line(as_csv(d, sep="|"), "| ", " |").replace("\n", "\n|---|\n", 1),
    "code fence": lambda d: f"```csv\n{as_csv(d)}```\n",
    "sep line": lambda d: "sep=;\n" + as_csv(d, sep=";"),
    "decimal commas": lambda d: as_csv(d, sep=";", decimal=","),
    "decimal commas and tabs": lambda d: as_csv(d, sep="\t", decimal=","),
    "decimal commas and spaces": lambda d: d.to_string(index=False, decimal=","),
    "decimal commas in quotes": lambda d: as_csv(d, decimal=","),
    "exponents": lambda d: as_csv(d.astype(float), float_format="%.8E"),
    "all quoted": lambda d: as_csv(d, quoting=csv.QUOTE_ALL),
    "space after comma": lambda d: as_csv(d).replace(",", ", "),
    "padded": lambda d: each_line(as_csv(d).replace(",", " ,\xa0"), " ", " "),
    "title": lambda d: "Fatigue tests, series 2\n\n" + as_csv(d),
    "export details": lambda d: "Operator,Kim\nDate,2024-03-05\nRig 4\n\n" + as_csv(d),
    "title over aligned": lambda d: "Test series 2\n\n" + d.to_string(index=False),
    "comments": lambda d: "# rig 4\n# 10 Hz; R = 0.1\n" + as_csv(d),
    "empty rows": lambda d: "\n" + each_line(as_csv(d), after="\n  ") + ",,,\n",
    "empty columns": lambda d: each_line(as_csv(d).replace(",", ",,"), ",", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_table(read, form):
    for name in datasets.names():
        data = datasets.load(name)
        assert_frame_equal(read(FORMS[form](data)), data, rtol=1e-14, obj=name)


def test_path_may_be_text_with_any_extension(tmp_path, alloy):
    path = tmp_path / "Prüfung (2).XLS"
    path.write_text(as_csv(alloy, sep="\t"))
    assert_frame_equal(read_table(str(path)), alloy, check_exact=True)


def test_names_are_trimmed_and_composed(read):
    data = read('  Dure\u0301e (h) ,"Stress,\n MPa"\n1,2\n')
    assert list(data) == ["Dur\xe9e (h)", "Stress, MPa"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Größe in µm"), ("cp1251", "Долговечность"), ("cp932", "破断までの繰り返し数")],
)
def test_code_page_is_guessed_aloud(read, encoding, name):
    content = f"stress;{name}\n380;34,2\n".encode(encoding)
    with pytest.warns(DataWarning, match=f"line 1 .*encoding=.*--encoding .{encoding}"):
        assert read(content)[name].tolist() == [34.2]
    assert read(content, encoding=encoding)[name].tolist() == [34.2]


def test_damaged_utf8_is_not_taken_for_a_code_page(read):
    with pytest.raises(DataError, match=r"line 6.*--encoding"):
        read(("lab,life\n" + "Zürich,1\n" * 4).encode() + b"Z\xfcrich,2\n")


@pytest.mark.parametrize("text", ["152.7\n172\n>200\n", "152,7\n172\n> 200\n"])
def test_bare_column_is_named_life(read, text):
    assert read(text).to_dict("list") == {"life": ["152.7", "172.0", ">200.0"]}


@pytest.mark.parametrize(
    "text",
    [
        "Max stress  Cycles to failure  Result\n380  34200  failure\n300  1e7  run out\n",
        "Max stress  Cycles to failure  Result\n380 34200 failure\n300 1e7 run out\n",
        "Max stress   Cycles to failure   Result\n380   34 200   failure\n300   1e7   run out\n",
        '"Max stress" "Cycles to failure" Result\n380 34200 failure\n300 1e7 "run out"\n',
        "Max stress\tCycles to failure\tResult\n380\t\t34200\t\tfailure\n300\t1e7\t\trun out\n",
        "Max stress Cycles to failure  Result\n"
        "       380             34200 failure\n"
        "       300          10000000 run out\n",
    ],
)
def test_aligned_columns_with_spaced_names(read, text):
    assert read(text).to_dict("list") == {
        "Max stress": [380, 300],
        "Cycles to failure": [34200, 10**7],
        "Result": ["failure", "run out"],
    }


def test_aligned_names_keep_their_units(read):
    assert list(read("Stress (MPa) Life [h]\n380 34.2\n")) == ["Stress (MPa)", "Life [h]"]


def test_empty_cell_in_aligned_columns_stays_in_its_column(read):
    data = read("lower  upper  count\n    0    186      5\n 1932            73\n")
    assert_frame_equal(
        data, pd.DataFrame({"lower": [0, 1932], "upper": [186, np.nan], "count": [5, 73]})
    )


@pytest.mark.parametrize(
    ("text", "option", "columns", "other", "values"),
    [
        ("152,7\n172,5\n", "--decimal", ",", {"decimal": ","}, [152.7, 172.5]),
        ("Life, h\n152,7\n172,5\n", "--decimal", ",", {"decimal": ","}, [152.7, 172.5]),
        ("a b\n380 125\n340 560\n", "--thousands", "space", {"thousands": " "}, [380125, 340560]),
    ],
)
def test_one_column_or_two(read, text, option, columns, other, values):
    with pytest.raises(DataError, match=rf"line \d.*delimiter=.*--delimiter.*{option}"):
        read(text)
    assert read(text, **other).squeeze().tolist() == values
    assert read(text, delimiter=columns, header_row=1).shape[1] == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("stress,life\n", "no rows"),
        (b"%PDF-1.7\n", "not a text file"),
        (bytes(range(256)), "not a text file"),
        ("<html><table><tr><td>1", "HTML"),
        ('a,b\n1,"open\n2,x\n3,y\n', "line 2 is not closed"),
        ('stress,life\n380,1\n",2\n",3\n340,4\n', "line 3 is not closed"),
    ],
)
def test_files_without_a_table(read, content, message):
    with pytest.raises(DataError, match=f"tests.csv: .*{message}"):
        read(content)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(DataError, match=f"{re.escape(str(path))}: Cannot read"):
            read_table(path)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "martian"},
        {"delimiter": ";;"},
        {"decimal": ";"},
        {"thousands": "_"},
        {"decimal": ",", "thousands": ","},
        {"sheet": 1},
        {"header_row": -1},
        {"header_row": 2},
    ],
    ids=str,
)
def test_bad_options_are_named_both_ways(read, options):
    name = next(iter(options))
    with pytest.raises(DataError, match=f"{name}=.*--{name.replace('_', '-')}"):
        read("a,b\n\n1,2\n", **options)


@pytest.mark.parametrize(
    ("piece", "count", "unit"),
    [
        ("1", _limits.FILE_BYTES, "bytes"),
        ("1\n", _limits.ROWS, "rows"),
        ("1,", _limits.COLUMNS, "columns"),
        ("1," * 99 + "1\n", 51_000, "cells"),
    ],
    ids=["bytes", "rows", "columns", "cells"],
)
def test_size_limits(read, piece, count, unit):
    with pytest.raises(DataError, match=f"limit of [0-9,]+ {unit}"):
        read(piece * (count + 1))


def test_long_file_is_read_exactly(read):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(
        {"life": rng.lognormal(size=20_000), "failed": rng.integers(2, size=20_000)}
    )
    assert_frame_equal(read(as_csv(data)), data, check_exact=True)


def test_example_in_the_manual(read):
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    assert read(page.split("```text\n")[1].split("```")[0]).to_dict("list") == {
        "Stress (MPa)": [380.5, 270],
        "Cycles": ["34200.0", ">10000000.0"],
        "Result": ["failure", "run-out"],
    }
