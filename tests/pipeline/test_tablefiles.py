"""Text files: what is read, and what is refused."""

import io
import sys

import pytest

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_table
from pipeline.tablefiles.decoding import decode_text
from tests.pipeline.table_offers import offered

COUNTS = [[12, 5, 9], [3, 40, 7]]
ROWS, COLUMNS = ["north", "south"], ["low", "mid", "high"]
CSV = ",low,mid,high\nnorth,12,5,9\nsouth,3,40,7\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            return read_table(path, ReadOptions(**options))
        except BadInput as refusal:
            offered(path, str(refusal), **options)  # every refusal must keep its promises
            raise

    return read


def long_form(line, header=""):
    cells = [(a, b, COUNTS[i][j]) for i, a in enumerate(ROWS) for j, b in enumerate(COLUMNS)]
    return header + "".join(line.format(k=k, a=a, b=b, n=n) for k, (a, b, n) in enumerate(cells, 1))


def records(line, header=""):
    cells = [(a, b, COUNTS[i][j]) for i, a in enumerate(ROWS) for j, b in enumerate(COLUMNS)]
    pairs = [(a, b) for a, b, n in cells for _ in range(n)]
    return header + "".join(line.format(k=k, a=a, b=b) for k, (a, b) in enumerate(pairs, 1))


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", " ; ").replace("\n", "\r\n"),
        CSV.replace("\n", ",,\r"),
        CSV.replace("\n", "\n\n"),
        CSV.replace("12", "12.0").replace("40", "4e+01"),
        CSV.replace(",", ";").replace("12", "12,0"),
        CSV[1:],
        "region" + CSV,
        "sep=;\n" + CSV.replace(",", ";"),
        "Yield by region,,,\n,,,\n" + CSV + "\nSource: survey of 1974\n",
        "Yield, by region\n" + CSV,
        "Yield, by region, 1974\n\nregion" + CSV,
        '"low" "mid" "high"\n"north" 12 5 9\n"south" 3 40 7\n',
        "low mid high\nnorth 12 5 9\nsouth 3 40 7",
        "Yield by region\nlow mid high\nnorth 12 5 9\nsouth 3 40 7",
        "Table 1\n\n       low  mid  high\nnorth   12    5     9\nsouth    3   40     7\n",
        "       yield\nregion  low mid high\n  north  12   5    9\n  south   3  40    7\n",
        "yield   low  mid  high\nregion                \nnorth    12    5     9\n"
        "south     3   40     7\n",
        "\t\tlow\tmid\thigh\nnorth\t\t12\t5\t9\nsouth\t3\t40\t7\n",
        "| | low | mid | high |\n|--|---|--|--|\n| north | 12 | 5 | 9 |\n| south | 3 | 40 | 7 |",
        ",low,mid,high,All\nnorth,12,5,9,26\nsouth,3,40,7,50\nAll,15,45,16,76\n",
        ",low,mid,high,Total\nnorth,12,5,9,26\nsouth,3,40,7,50\nTotal,15,45,16,\n",
        ",low,mid,high\nTotal,15,45,16\nnorth,12,5,9\nsouth,3,40,7\n",
        "region,yield,,,Total\n,low,mid,high,\nnorth,12,5,9,26\nsouth,3,40,7,50\n",
        '"","region","low","mid","high"\n"1","north",12,5,9\n"2","south",3,40,7\n',
        long_form("{a},{b},{n}\n"),
        long_form("{a},{b},{n}\n", "region,yield,Freq\n") + "Total,,76\n",
        long_form("{a},{b},{n}\n", "region,yield,0\n"),
        long_form("{n},{a},{b}\n", "n,region,yield\n"),
        long_form('"{k}","{a}","{b}",{n}\n', '"","region","yield","Freq"\n'),
        long_form("{k} {a} {b} {n}\n", "region yield Freq\n"),
        long_form("{a} {b}  {n}\n", "region yield  Freq\n"),
        records("{a},{b}\n"),
        records("{a},{b}\n", "region,yield\n"),
        records("{a},{b}\n", "Yield, by region\n\nregion,yield\n"),
        records("{k},{a},{b}\n", "id,region,yield\n"),
        records("{a},{b}\n", "# Exported: today\n# By: me\nregion,yield\n"),
        records('"{k}" "{a}" "{b}"\n', '"region" "yield"\n'),
    ],
)
def test_forms_of_one_table(read, text):
    table = read(text)
    assert (table.counts.tolist(), table.row_labels, table.column_labels) == (COUNTS, ROWS, COLUMNS)


@pytest.mark.parametrize(
    "counts",
    [
        [[2, 1, 0], [0, 2, 1], [1, 0, 2]],
        [[1, 2, 3], [4, 5, 6]],
        [[1, 2, 3, 4], [5, 6, 7, 8]],
        [[5, 5], [5, 5]],
        [[1, 2, 3]],
        [[1], [2], [3]],
        [[7]],
        [[0, 0, 0]] * 30,
        [[100, 200], [300, 450]],
    ],
)
@pytest.mark.parametrize("delimiter", ",; \t")
def test_plain_grids_are_counts(read, counts, delimiter):
    table = read("\n".join(delimiter.join(map(str, row)) for row in counts))
    assert (table.counts.tolist(), table.row_labels, table.column_labels) == (counts, None, None)


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("low,mid,high\n12,5,9\n3,40,7", None, COLUMNS),
        ("north,12,5,9\nsouth,3,40,7", ROWS, None),
        ("g,low,mid,high\nAa,12,5,9\naa,3,40,7", ["Aa", "aa"], COLUMNS),
        ("A title\n12,5,9\n3,40,7", None, None),
        (",1,2,3\n1,12,5,9\n2,3,40,7", ["1", "2"], ["1", "2", "3"]),
        ("age,1,2,3\n20,12,5,9\n30,3,40,7", ["20", "30"], ["1", "2", "3"]),
        ("age,low,mid,high\n20,12,5,9\n30,3,40,7", ["20", "30"], COLUMNS),
        ("region,2019,2020,2021\nnorth,12,5,9\nsouth,3,40,7", ROWS, ["2019", "2020", "2021"]),
        ('"1" "2" "3"\n"1" 12 5 9\n"2" 3 40 7', ["1", "2"], ["1", "2", "3"]),
        ("   \n     1  2  3\n  1 12  5  9\n  2  3 40  7", ["1", "2"], ["1", "2", "3"]),
        ("      0-1  2-3  >= 4\n< 2    12    5     9\n>= 2    3   40     7", ["< 2", ">= 2"],
         ["0-1", "2-3", ">= 4"]),
        ("           very low  mid  high\nfar north  12  5  9\nsouth   3  40  7",
         ["far north", "south"], ["very low", "mid", "high"]),
        ("         low  mid  high\nGroup 1  12  5  9\nGroup 2  3  40  7", ["Group 1", "Group 2"],
         COLUMNS),
        ("          low mid high\nfar north  12   5    9\nsouth       3  40    7",
         ["far north", "south"], COLUMNS),
        ("     [,1] [,2] [,3]\n[1,]   12    5    9\n[2,]    3   40    7", ["[1,]", "[2,]"],
         ["[,1]", "[,2]", "[,3]"]),
    ],
)  # fmt: skip
def test_labels(read, text, rows, columns):
    table = read(text)
    assert (table.counts.tolist(), table.row_labels, table.column_labels) == (COUNTS, rows, columns)


@pytest.mark.parametrize(
    "text",
    [
        '"1,234",5\n6,"12,000"',
        "1.234;5\n6;12.000",
        "1,234\t5\n6\t12,000",
        "1,234 5\n6 12,000",
        "1 234;5\n6;12\u00a0000",
        "1 234,5\n6,12 000",
        "1'234,5\n6,12'000",
        "1.234,00;5,00\n6,00;12.000,00",
        "      A       B\nx  1 234       5\ny      6  12 000",
    ],
)
def test_thousands(read, text):
    assert read(text).counts.tolist() == [[1234, 5], [6, 12000]]


@pytest.mark.parametrize(
    ("text", "advice", "options", "counts"),
    [
        ("1,5\n3,4\n4,9", "--totals", {"totals": True}, [[1, 5], [3, 4]]),
        ("1,5\n3,4\n4,9", "totals: false", {"totals": False}, [[1, 5], [3, 4], [4, 9]]),
        ("1,5,6\n3,4,7\n4,9,13", "--totals", {"totals": True}, [[1, 5], [3, 4]]),
        (",a,b\nAML,1,2\nALL,5,3", "--no-totals", {"totals": False}, [[1, 2], [5, 3]]),
        ("2019,2020\n8,5\n3,4", "--header", {"header": True}, [[8, 5], [3, 4]]),
        ("eye,1,2\nblue,8,5\ngrey,3,4", "header: true", {"header": True}, [[8, 5], [3, 4]]),
        ("1,2\n1,8,5\n3,3,4", "--header", {"header": True}, [[8, 5], [3, 4]]),
        ("temp,yes,no\n5,8,1\n9,3,4\n20,1,1", "--row-labels", {"row_labels": True},
         [[8, 1], [3, 4], [1, 1]]),
        ("1.234,5\n6,7", "--thousands dot", {"thousands": "."}, [[1234, 5], [6, 7]]),
        ("1.000,2.000\n6.000,7.000", "thousands: none", {"thousands": "none"}, [[1, 2], [6, 7]]),
        ("1,1,9\n1,2,5\n2,1,7\n2,2,30", "--layout long", {"layout": "long"}, [[9, 5], [7, 30]]),
        ("a,b\n" + "1,1\n1,2\n2,2\n" * 3, "--layout records", {"layout": "records"},
         [[3, 3], [0, 3]]),
        ("a,b,age\nx,u,30\nx,u,41\ny,v,30", "--columns", {"columns": ("a", "b")},
         [[2, 0], [0, 1]]),
        ("a,b,c,n\nx,u,p,1\nx,u,q,2\ny,v,p,4\ny,u,p,8", "--columns",
         {"columns": ("b", "a", "n")}, [[3, 8], [0, 4]]),
        ("x,u\ny,u\ny,v", "--no-header", {"header": False}, [[1, 0], [1, 1]]),
        ("1 234  2 345\n3 456  4 567", "--thousands space", {"thousands": "space"},
         [[1234, 2345], [3456, 4567]]),
    ],
)  # fmt: skip
def test_two_readings_are_refused_until_an_option_chooses(read, text, advice, options, counts):
    with pytest.raises(BadInput, match=advice):
        read(text)
    assert read(text, **options).counts.tolist() == counts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("40", "-4"), "row 3, column 3.*negative"),
        (CSV.replace("40", "4.5"), "row 3, column 3.*fractional"),
        (CSV.replace("12", ""), "row 2, column 2.*missing"),
        (CSV.replace("9", "NA"), "row 2, column 4.*missing"),
        (CSV.replace("12", "about 12"), "row 2, column 2.*not a number"),
        (CSV.replace("5", "five"), "row 2, column 3.*not a number"),
        (CSV.replace(",7", ""), "row 3, column 4.*ragged"),
        (CSV.replace(",7", ",7,1"), "row 3, column 5.*ragged"),
        (CSV + "west,,,\n", "row 4, column 2.*missing"),
        (CSV + "west\n", "row 4, column 2.*ragged"),
        (CSV + "Sum,15,44,16\n", "row 4, column 3.*total is 44.*add up to 45"),
        ("1,2\nx,4\n5,6", "row 2, column 1.*not a number"),
        (",9,4\n7,1,2\n3,5,6", "row 1, column 1.*missing"),
        ("west,,\nnorth,1,2\nsouth,3,4", "row 1, column 2.*missing"),
        (CSV + "\nwest,,,\n", "row 5, column 2.*missing"),
        (records("{a},{b}\n", "a,b\n") + "North,low", "(?s)row 78, column 1.*--layout rec"),
        (records("{a},{b}\n", "a,b\n") + "Total,76", "row 78.*shares no value"),
        (",é,ü\nr".encode() + b"\xe9,1,2", "not valid utf-8.*--encoding"),
        ("1,x,3\n4,5,6", "row 1, column 2.*not a number"),
        ("#DIV/0!,9,4\n7,1,2\n3,5,6", "row 1, column 1.*not a number"),
        ("1,2,3\n4,5\n6,7,8", "row 2, column 3.*ragged"),
        ("1 2 3\n4 5\n6 7 8", "row 2, column 3.*ragged"),
        ("a,b\nx,u\nx,\ny,u", "row 3, column 2.*missing"),
        ("a,b,n\nx,u,1\nx,v,-2\ny,u,3", "row 3, column 3.*negative"),
        ('a,b\nx,"u\nx,v\ny,u', "row 2.*quotation mark"),
        ("600000000000,1\n1,600000000000", "limit"),
        ("1e999,1\n1,1", "row 1, column 1.*limit"),
        pytest.param("1\n" * 10_001, "limit is 10,000", id="too tall"),
        ("", "no table"),
        ("a,b,c", "table.csv"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 and no more", "workbook"),
        (b"PAR1\x00\x00PAR1", "Parquet"),
    ],
)
def test_refusals_say_where_and_why(read, text, message):
    with pytest.raises(BadInput, match=message) as refusal:
        read(text)
    assert "table.csv: " in str(refusal.value)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "tall"},
        {"delimiter": "ab"},
        {"thousands": "x"},
        {"encoding": "klingon"},
        {"columns": ("low",)},
        {"columns": ("low", "hihg")},
        {"sheet": "Data"},
    ],
)
def test_bad_options_are_named(read, options):
    with pytest.raises(BadInput, match=f"--{next(iter(options))}"):
        read(CSV, **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(BadInput, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(BadInput, match="folder"):
        read_table(tmp_path)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CSV.encode("utf-16"))))
    assert read_table("-").counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert decode_text("grün,€,1\n".encode(encoding), advice="") == "grün,€,1\n"


def test_an_assumed_code_page_is_noted_and_can_be_named(read):
    data = CSV.replace("north", "Łódź").encode("cp1250")
    assert "Windows-1252" in read(data).notes[0]
    assert read(data, encoding="cp1250").row_labels == ["Łódź", "south"]


def test_a_terminals_colour_codes_are_left_out():
    assert decode_text(b"\x1b[1;31ma\x1b[0m,3", advice="") == "a,3"
