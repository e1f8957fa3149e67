"""Tables as programs save them, and properties that hold for any file."""

import contextlib

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_table

SUBJECTS = pd.DataFrame(
    [("a", "u")] * 4 + [("a", "v")] + [("b", "u")] * 2 + [("b", "w")] * 7, columns=["site", "kind"]
)
CODES = SUBJECTS.map({"a": 1, "b": 2, "u": 1, "v": 2, "w": 3}.get)
COUNTS = [[4, 1, 0], [2, 0, 7]]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.xlsx"  # the content decides, not the name


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet", "to_string"])
@pytest.mark.parametrize("subjects", [SUBJECTS, CODES], ids=["words", "codes"])
def test_pandas_crosstab(path, subjects, writer, margins):
    table = pd.crosstab(subjects.site, subjects.kind, margins=margins)
    if writer == "to_parquet":  # which cannot mix numbers with "All"
        table = table.rename(columns=str, index=str if margins else None)
    getattr(table, writer)(path)
    assert read_table(path).counts.tolist() == COUNTS


@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet", "to_string"])
@pytest.mark.parametrize(
    "frame", [SUBJECTS, SUBJECTS.groupby(["site", "kind"]).size().reset_index(name="n")]
)
def test_pandas_tall_frames(path, frame, writer):
    getattr(frame, writer)(path)
    assert read_table(path).counts.tolist() == COUNTS


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(path)


def test_workbook_with_title_margin_and_footnote(path):
    body = [[None, None, "u", "v"], [None, "a", 1200, "3"], [], [None, "b", 0, 5.0]]
    save_workbook(path, About=[["Read me"]], Data=[["Title"], [], *body, [], ["Collected in May"]])
    table = read_table(path)
    assert (table.counts.tolist(), table.row_labels) == ([[1200, 3], [0, 5]], ["a", "b"])


def test_several_sheets_need_a_choice(path):
    save_workbook(path, First=[[1, 2], [3, 4]], Second=[[5, 6], [7, 8]])
    with pytest.raises(BadInput, match="--sheet"):
        read_table(path)
    assert read_table(path, ReadOptions(sheet="Second")).counts.tolist() == [[5, 6], [7, 8]]


def test_a_stored_fraction_is_never_thousands(path):
    save_workbook(path, Data=[[1.234, 2], [3, 4]])
    with pytest.raises(BadInput, match=r"row 1, column 1.*fractional"):
        read_table(path, ReadOptions(thousands="."))


def test_a_stray_cell_far_away_is_refused(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(BadInput, match="limit"):
        read_table(path)


tables = st.integers(2, 5).flatmap(
    lambda width: st.lists(
        st.lists(st.integers(0, 9) | st.integers(0, 10**6), min_size=width, max_size=width),
        min_size=2,
        max_size=5,
    )
)


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(tables, st.sampled_from(",; \t"), st.booleans(), st.booleans(), st.booleans())
def test_round_trip(path, counts, delimiter, header, labelled, title):
    """A file is read rightly or the refusal names an option; with the options it is read."""
    lines = [[f"r{i}"] * labelled + list(map(str, row)) for i, row in enumerate(counts)]
    names = ['""'] * labelled + [f"c{j}" for j in range(len(counts[0]))]
    text = "\n".join(map(delimiter.join, [names] * header + lines))
    path.write_text("Table 1: counts\n\n" * title + text)
    told = ReadOptions(header=header, row_labels=labelled, totals=False, layout="wide")
    assert read_table(path, told).counts.tolist() == counts
    try:
        assert read_table(path).counts.tolist() == counts
    except BadInput as refusal:
        assert "(config: " in str(refusal)


PIECES = ["1", "20", "1,234", "a", "b c", "Total", "NA", '"', ",", ";", " ", "  ", "\t", "\n", "\n"]
any_options = st.builds(
    ReadOptions,
    header=st.none() | st.booleans(),
    row_labels=st.none() | st.booleans(),
    totals=st.none() | st.booleans(),
    layout=st.sampled_from([None, None, "wide", "long", "records"]),
)


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode), any_options)
def test_any_bytes_give_a_table_or_a_refusal(path, data, options):
    path.write_bytes(data)
    with contextlib.suppress(BadInput):
        counts = read_table(path, options).counts.tolist()
        assert len(set(map(len, counts))) == 1 and counts[0]
