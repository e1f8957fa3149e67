"""Trials, pooling, presences and bounds; and one table as a file and as a data frame."""

import io
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pipeline
from pipeline.analyses.bounded_table import read_table_and_bounds
from pipeline.errors import BadInput
from pipeline.experiments.planning.plan import make_plan
from pipeline.tablefiles import ReadOptions, read_bounds
from samplers._inputs import as_table
from tests.pipeline.table_offers import offered

ADMISSIONS = "Admit,Gender,Dept,Freq\n" + "".join(
    f"{admit},{gender},{dept},{k + 1}\n"
    for k, (dept, gender, admit) in enumerate(
        (d, g, a) for d in "AB" for g in ("men", "women") for a in ("yes", "no")
    )
)
WEB = ",bee,fly,moth\nrose,3,0,1\nmint,1,1,0\nsage,0,2,1"


def saved(text, name="table.csv"):
    Path(name).write_text(text)
    return name


def refusal_of(text, **options):
    with pytest.raises(BadInput) as refusal:
        pipeline.read_table(saved(text), **options)
    return str(refusal.value)


def offers(text):
    return [table.counts.tolist() for table in offered("table.csv", refusal_of(text))]


@pytest.mark.parametrize(
    "text",
    [
        "arm,events,n\na,3,20\nb,9,25\nc,14,18",
        "arm,Total,deaths\na,20,3\nb,25,9\nc,18,14",
        "events,n\n3,20\n9,25\n14,18",
        "study,arm,events,n\ns,a,3,20\ns,b,9,25\nt,a,14,18",
        "dose n y\n0.5 20 3\n1.5 25 9\n2.5 18 14",
        "arm,events,trials\na,3,20\nb,9,25\nc,14,18\nTotal,26,63",
    ],
)
def test_trials_are_asked_about(text):
    assert offers(text)[0] == [[3, 17], [9, 16], [14, 4]]


def test_a_column_n_that_cannot_be_trials_is_a_category():
    assert pipeline.read_table(saved(",y,n\na,3,20\nb,9,5")).counts.tolist() == [[3, 20], [9, 5]]


def test_pooling_is_named_in_offers_and_in_notes():
    warning = "adds up over 'Dept'. Pooling can make or hide an association"
    assert warning in refusal_of(ADMISSIONS)
    for options in ({"columns": ["Admit", "Gender", "Freq"]}, {"ignore": "Dept"}):
        table = pipeline.read_table("table.csv", **options)
        assert table.counts.tolist() == [[6, 10], [8, 12]] and warning in " ".join(table.notes)
    joined = pipeline.read_table("table.csv", columns=["Dept+Gender", "Admit", "Freq"])
    assert joined.counts.tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert joined.row_labels[1] == "A women" and "Pooling" not in " ".join(joined.notes)


def test_missing_labels_are_skipped_and_counted():
    text = "arm,outcome\na,u\na,v\na,u\nb,NA\nb,v\nb,u\nNA,v\nb,v"
    assert offers(text) == [[[2, 1], [1, 2]]]
    notes = pipeline.read_table("table.csv", skip_missing=True).notes
    assert "Left out 2 lines with a missing label." in notes
    table = pipeline.read_table(saved(",u,v,NA\na,1,2,9\nb,4,3,7\n<NA>,5,1,1"), skip_missing=True)
    assert table.counts.tolist() == [[1, 2], [4, 3]]


@pytest.mark.parametrize("text", [WEB, WEB.replace("3", "0.25")])
def test_a_weighted_web_is_offered_as_presences(text):
    with pytest.raises(BadInput, match="--presence") as refusal:
        read_table_and_bounds(saved(text), ReadOptions(), "1", False)
    assert "to 0" not in str(refusal.value) and "with 0" not in str(refusal.value)
    table, _ = read_table_and_bounds("table.csv", ReadOptions(presence=True), "1", False)
    assert table.counts.tolist() == [[1, 0, 1], [1, 1, 0], [0, 1, 1]]


def test_booleans_are_presences():
    frame = pd.read_csv(io.StringIO(WEB), index_col=0) > 0
    frame.to_csv("web.csv")
    tables = [as_table("table", t) for t in (frame, frame.to_numpy(), frame.to_numpy().tolist())]
    for counts in [*tables, pipeline.read_table("web.csv", presence=True).counts]:
        assert counts.tolist() == [[1, 0, 1], [1, 1, 0], [0, 1, 1]]


def test_a_reading_that_breaks_the_bounds_is_neither_read_nor_offered():
    text = "plot,ash,oak\n3,1,0\n5,1,1\n4,1,1\n"
    unclear = "q,ash,oak\n1,1,0\n2,1,1\n3,1,1\n"
    assert [[1, 1, 0], [2, 1, 1], [3, 1, 1]] in offers(unclear)
    for content in (text, unclear):
        table, _ = read_table_and_bounds(saved(content), ReadOptions(), "1", False)
        assert table.counts.tolist() == [[1, 0], [1, 1], [1, 1]]
        assert not any("If this is not" in note for note in table.notes)


def test_an_ftable_with_narrow_columns():
    text = (
        "             Survived  No Yes\nClass Sex                    \n"
        "1st   Male            118  62\n      Female            4 141\n"
        "2nd   Male            154  25\n      Female           13  93"
    )
    counts = [[118, 62], [4, 141], [154, 25], [13, 93]]
    for options in ({}, {"empty_as_zero": True}):
        assert pipeline.read_table(saved(text), **options).counts.tolist() == counts


@pytest.mark.slow
@pytest.mark.parametrize("low", [0, 1])
@pytest.mark.parametrize("header", ["", ",".join(f"V{k}" for k in range(1000))])
def test_a_matrix_past_the_limit_is_refused_for_that(low, header):
    counts = np.random.default_rng(0).integers(low, 5, (1100, 1000))
    np.savetxt("big.csv", counts, "%d", ",", header=header, comments="")
    with pytest.raises(BadInput, match="1,100 rows and 1,000 columns; the limit"):
        pipeline.read_table("big.csv")


@pytest.mark.parametrize("lines", [300, 30_000])
def test_loose_quotation_marks_mean_the_same_in_a_long_file(lines):
    records = [f'"r{k % 2}","c{k % 3}"\n' for k in range(lines)]
    records[250] = " " + records[250]
    assert pipeline.read_table(saved("a,b\n" + "".join(records))).counts.shape == (2, 3)
    records[250] = '"r0"x,"c1"\n'
    assert "row 252: a quotation mark" in refusal_of("a,b\n" + "".join(records))


@pytest.mark.parametrize("header", [[], [["u", "v", None]], [["u", "v", "w"]]])
def test_formulas_with_no_saved_values_do_not_vanish(header):
    book = openpyxl.Workbook()
    for row in [*header, [12, 4, "=2*3"], [3, 7, "=4+1"]]:
        book.active.append(row)
    book.save("book.xlsx")
    with pytest.raises(BadInput, match=r"column 3.*formula with no saved value"):
        pipeline.read_table("book.xlsx")
    assert pipeline.read_table("book.xlsx", ignore=3).counts.tolist() == [[12, 4], [3, 7]]


def test_nor_do_errors_in_ods():
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    error = '<table:table-cell table:formula="of:=1/0" calcext:value-type="error"/>'
    rows = "".join(
        f"<table:table-row>{number.format(a)}{number.format(b)}{error}</table:table-row>"
        for a, b in ((12, 4), (3, 7))
    )
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    with zipfile.ZipFile("book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{oasis}:office:1.0" '
            f'xmlns:table="{oasis}:table:1.0" '
            'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0">'
            f'<office:body><office:spreadsheet><table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    with pytest.raises(BadInput, match=r"row 1, column 3.*spreadsheet's error"):
        pipeline.read_table("book.ods")


def random_report(rng):
    """A table as a report has it: perhaps with subtotals, totals, or a column of percentages."""
    counts = rng.integers(0, rng.choice([5, 50, 5000]), (rng.integers(4, 8), rng.integers(2, 5)))
    frame = pd.DataFrame(counts, [f"r{i}" for i in range(len(counts))])
    frame = frame.rename(columns="c{}".format)
    cut = rng.integers(2, len(counts) - 1)
    parts = [frame]
    if rng.random() < 0.5:
        groups = {"Men total": frame[:cut], "Women total": frame[cut:]}
        parts = [p for name, g in groups.items() for p in (g, g.sum().to_frame(name).T)]
    if rng.random() < 0.5:
        total = frame.sum().to_frame(rng.choice(["Total", "All sites", "Summe"])).T
        parts.insert(rng.choice([0, len(parts)]), total)
    report = pd.concat(parts)
    if rng.random() < 0.5:
        report[rng.choice(["Total", "N", "All"])] = report.sum(axis=1)
    if rng.random() < 0.2:
        report["percent"] = rng.integers(100, size=len(report))
    return (report.T, counts.T) if rng.random() < 0.5 else (report, counts)


def test_a_file_and_its_data_frame_give_the_same_counts():
    rng = np.random.default_rng(0)
    asked = 0
    for _ in range(60):
        report, counts = random_report(rng)
        report.to_csv("report.csv")
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            from_frame = as_table("table", pd.read_csv("report.csv", index_col=0))
        try:
            from_file = pipeline.read_table("report.csv").counts
        except BadInput:  # where the file is asked about, the frame is warned about
            assert warned
            asked += 1
        else:
            assert from_file.tolist() == from_frame.tolist() == counts.tolist()
    assert asked <= 3


MOVES = pd.DataFrame([[7, 1, 2], [1, 3, 8], [4, 9, 1]], list("abc"), list("xyz"))
CAPS = pd.DataFrame([[np.inf, 9, 10], [np.inf, 11, np.inf], [12, 13, 14]], list("abc"), list("xyz"))
SHUFFLED = CAPS.loc[list("cab"), list("zxy")]


def planned_bounds(table, at_most):
    config = {"experiment": "samples", "sampler": "tables.bounded", "chains": 1, "steps": 1}
    config |= {"record": "chi2", "params": {"table": table, "at_most": at_most}}
    return make_plan(config, {}).points[0].known_sampler().bounds.at_most.tolist()


@pytest.mark.parametrize(
    "save",
    [
        lambda path: SHUFFLED.to_csv(path, encoding="utf-16"),
        lambda path: SHUFFLED.to_excel(path, engine="openpyxl"),
        lambda path: SHUFFLED.to_parquet(path),
        lambda path: SHUFFLED.to_string(path),
    ],
)
def test_a_file_of_bounds_is_matched_by_its_labels(tmp_path, save):
    MOVES.to_csv(tmp_path / "moves.csv")
    save(tmp_path / "caps.data")
    _, bounds = read_table_and_bounds("moves.csv", ReadOptions(), "caps.data", False)
    planned = planned_bounds(tmp_path / "moves.csv", tmp_path / "caps.data")
    assert bounds.tolist() == planned == CAPS.to_numpy().tolist()


def test_data_frames_are_matched_by_their_labels():
    assert planned_bounds(MOVES, SHUFFLED) == CAPS.to_numpy().tolist()
    with pytest.raises(ValueError, match=r"at_most.*other row or column labels"):
        planned_bounds(MOVES, SHUFFLED.rename(index=str.upper))
    with pytest.raises(ValueError, match="to_numpy"):
        planned_bounds(MOVES.to_numpy(), SHUFFLED)


def test_the_diagonal_goes_by_the_labels_too():
    moves = saved(",b,a,c\na,7,0,2\nb,0,3,8\nc,4,9,0\n")
    free = saved(",a,c,b\nc,inf,0,inf\nb,inf,inf,0\na,0,inf,inf\n", "free.csv")
    by_file = read_table_and_bounds(moves, ReadOptions(), free, False)[1]
    assert (by_file == read_table_and_bounds(moves, ReadOptions(), None, True)[1]).all()
    with pytest.raises(BadInput, match="row 'c', column 'a' of the table is 9"):
        read_table_and_bounds(moves, ReadOptions(), "8", False)
    other = saved(",a,c,d\nc,9,0,9\nb,9,9,0\na,0,9,9\n", "other.csv")
    with pytest.raises(BadInput, match="no column 'b'"):
        read_table_and_bounds(moves, ReadOptions(), other, False)


def test_a_refusal_of_bounds_offers_only_what_works(burnside):
    MOVES.to_csv("moves.csv")
    gap = Path(saved(",x,y,z\na,inf,,500001\nb,9,9,inf\nc,9,9,9\n", "gap.csv")).resolve()
    refusal = burnside("volume-test", "moves.csv", "--at-most", gap, status=2).err
    assert "row 2, column 3" in refusal and "inf in a free one" in refusal
    assert "--empty-as-zero" not in refusal
    with pytest.raises(
        ValueError, match=r"(?s)empty_as_zero: true.* gives 3 x 3:.*a +inf +0 +500001"
    ):
        planned_bounds(gap.with_name("moves.csv"), gap)


def test_infinity_is_a_bound_and_no_count():
    assert read_bounds(saved("∞ 2\n0 Inf")).counts.tolist() == [[np.inf, 2], [0, np.inf]]
    assert "'∞' is not a number" in refusal_of("∞,2\n0,4")
