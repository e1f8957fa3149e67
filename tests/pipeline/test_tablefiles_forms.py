"""Forms that other programs write, the options that refusals offer, and lists of abundances."""

import numpy as np
import openpyxl
import pytest

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_communities, read_table
from tests.pipeline.table_offers import outcome

COUNTS = [[12, 30, 8], [25, 14, 11]]
STATA = """
+----------------+
| Key            |
|----------------|
|   frequency    |
| row percentage |
+----------------+

   kind of |       the depth of the
      soil |         1          2          3 |     Total
-----------+---------------------------------+----------
         0 |        12         30          8 |        50
           |     24.00      60.00      16.00 |    100.00
-----------+---------------------------------+----------
         1 |        25         14         11 |        50
           |     50.00      28.00      22.00 |    100.00
-----------+---------------------------------+----------
     Total |        37         44         19 |       100
           |     37.00      44.00      19.00 |    100.00
"""
SAS = """
    Frequency|
    Row Pct  |       1|       2|       3|  Total
    ---------+--------+--------+--------+
           0 |     12 |     30 |      8 |     50
             |  24.00 |  60.00 |  16.00 |
    ---------+--------+--------+--------+
           1 |     25 |     14 |     11 |     50
             |  50.00 |  28.00 |  22.00 |
    ---------+--------+--------+--------+
    Total          37       44       19      100
"""
SPSS = """,,,depth,,,Total
,,,u,v,w,
soil,x,Count,12,30,8,50
,,Expected Count,18.5,22.0,9.5,50.0
,,Adjusted Residual,-2.7,3.2,-.8,
,y,Count,25,14,11,50
,,Expected Count,18.5,22.0,9.5,50.0
,,Adjusted Residual,2.7,-3.2,.8,
Total,,Count,37,44,19,100
"""


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "table").write_text(text)
        return tmp_path / "table"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        "[[12 30  8]\n [25 14 11]]",
        "a,b,COUNT,PERCENT\n1,1,12,12\n1,2,30,30\n1,3,8,8\n2,1,25,25\n2,2,14,14\n2,3,11,11",
        ",N,u,v,w\nx,50,12,30,8\ny,50,25,14,11",
        ",u,v,w\nAll sites,37,44,19\nx,12,30,8\ny,25,14,11",
        ",u,%,v,%,w,%\nx,12,24,30,60,8,16\ny,25,50,14,28,11,22",
        ",u,v,w\nx,12 (24%),30 (60%),8 (16%)\ny,25 (50%),14 (28%),11 (22%)",
        ";u;v;w;Total général\nx;12;30;8;50\ny;25;14;11;50\nTotal général;37;44;19;100",
        "# A tibble: 2 x 4\n  s         u     v     w\n  <chr> <int> <int> <int>\n"
        "1 x        12    30     8\n2 y        25    14    11",
        "   s |   u    v    w | Total\n-----+---------------+------\n"
        "   x |  12   30    8 |    50\n   y |  25   14   11 |    50",
        "\t\tk\t\t\tTotal\n\t\tu\tv\tw\t\ns\tx\t12\t30\t8\t50\n\ty\t25\t14\t11\t50",
        "|  | u| v| w|\n|:-|-:|-:|-:|\n|x |12|30| 8|\n|y |25|14|11|",
        "##    k\n## s    u  v  w\n##   x 12 30  8\n##   y 25 14 11",
        "   u  v\nx 12 30\ny 25 14\n   w\nx  8\ny 11",
        "site,u,v,w\n,12,30,8\n,25,14,11",
        "u,v,w,site\n12,30,8,x\n25,14,11,y",
        "      k\nanswer  u  v  w\n   32  12 30  8\n   109 25 14 11",
        STATA,
        SAS,
        SPSS,
        "site,u,v,w,Remarks\nx,12,30,8,checked\ny,25,14,11,checked",
    ],
)
def test_forms_that_need_no_option(saved, text):
    assert read_table(saved(text)).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("exposed,cases,controls\n1,12,30\n0,25,14", [[12, 30], [25, 14]]),
        ("0,1\n12,30\n25,14\n9,11", [[12, 30], [25, 14], [9, 11]]),
        (",u,v,w\nx,12,30,-\ny,25,,11", [[12, 30, 0], [25, 0, 11]]),
        (",m,u,v,w\nx,50,12,30,8\ny,50,25,14,11", COUNTS),
        ("id,p,q\n" + "".join(f"{k},{k % 2},{k // 7}\n" for k in range(12)), [[4, 2], [3, 3]]),
    ],
)
def test_refusals_offer_the_right_table(saved, text, counts):
    assert outcome(saved(text), lambda found: found.tolist() == counts) == "asked"


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("s u v\n65+ 9 12\n<5 12 18", [[9, 12], [12, 18]]),
        (",u,v\nParanoid,9,12\nResidual,12,18", [[9, 12], [12, 18]]),
        ("| 9.0 | 12.0 |\n|---|---|\n| 12.0 | 18.0 |\n| 3 | 4 |", [[12, 18], [3, 4]]),
        (
            "year,u,v,w\n0,34,9,8\n1,39,2,7\n2,64,5,6\n3,99,3,90",
            [[34, 9, 8], [39, 2, 7], [64, 5, 6], [99, 3, 90]],
        ),
    ],
)
def test_a_coincidence_changes_nothing(saved, text, counts):
    assert read_table(saved(text)).counts.tolist() == counts


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("2007,2008,2009\n19,17,15\n12,26,10", [[19, 17, 15], [12, 26, 10]]),
        ("123,176\n2,3\n1,3\n0,5", [[2, 3], [1, 3], [0, 5]]),
        ("10,1,2\n10,2,3\n10,3,3\n97,1,2\n97,2,4\n97,3,4", [[2, 3, 3], [2, 4, 4]]),
        (
            ",q,year\n0,7,2010\n1,5,2010\n2,5,2010\n3,5,2013\n4,7,2011\n5,5,2011",
            [[1, 0, 1], [2, 1, 1]],
        ),
    ],
)
def test_numbers_that_may_be_labels_are_never_passed_over(saved, text, counts):
    assert outcome(saved(text), lambda found: found.tolist() == counts) not in ("wrong", "stuck")


def test_cells_take_no_labels_from_another_table(saved):
    text = ",N,Percent,N,Percent\nall,100,100%,0,0%\nThe table\nx,12,30,8,50\ny,25,14,11,50"
    table = read_table(saved(text), ReadOptions(cells="B4:E5", totals=True))
    assert table.counts.tolist() == COUNTS


def test_cells_name_the_counts(saved):
    path = saved("Survey\n,u,v,w,mean\nx,12,30,8,1.5\ny,25,14,11,2.5\nz,?,?,?,?")
    table = read_table(path, ReadOptions(cells="B3:D4"))
    assert (table.counts.tolist(), table.row_labels) == (COUNTS, ["x", "y"])
    with pytest.raises(BadInput, match="only in A1:E5"):
        read_table(path, ReadOptions(cells="B3:H9"))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("<table><tr><td>1</td></tr></table>", "HTML"),
        (", , s = a\n\n  u v\nx 1 2", "three or more dimensions"),
        ("[[1 2 ... 3 4]\n [5 6 ... 7 8]]", "leaves out"),
    ],
)
def test_forms_that_are_refused_by_name(saved, text, name):
    with pytest.raises(BadInput, match=name):
        read_table(saved(text))


def test_a_workbooks_errors_are_not_skipped(tmp_path):
    book = openpyxl.Workbook()
    for row in ([12, 4], ["#REF!", "#REF!"], [3, 7]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(BadInput, match="row 2, column 1: '#REF!'"):
        read_table(tmp_path / "book.xlsx")


@pytest.mark.parametrize("mark", ", ")
def test_a_large_file_is_counted_and_checked(saved, mark):
    lines = [f'"{k}"{mark}"r {k % 2}"{mark}"c{k % 3}"\n' for k in range(1, 30_001)]
    header = f'"a"{mark}"b"\n'
    assert read_table(saved(header + "".join(lines))).counts.tolist() == [[5000] * 3] * 2
    lines[999] = f'"1000"{mark}NA{mark}"c0"\n'
    with pytest.raises(BadInput, match="row 1001, column 2: the label is missing"):
        read_table(saved(header + "".join(lines)))


@pytest.mark.parametrize(
    "text", ["12 5 9", "12\n5\n9", "species,count\noak,12\nelm,5\nash,9", "oak,elm,ash\n12,5,9"]
)
def test_a_list_of_abundances_is_one_site(saved, text):
    assert read_communities(saved(text)).counts.toarray().tolist() == [[12, 5, 9]]


def test_communities_may_pass_the_limits_of_a_table(saved):
    lines = "".join(f"s{k // 2},sp{k % 501},{k % 7 + 1}\n" for k in range(24_000))
    counts = read_communities(saved("site,species,count\n" + lines)).counts
    assert (counts.shape, counts[1, 3]) == ((12_000, 501), 4)


def test_small_abundances_are_not_taken_for_coded_answers(saved):
    counts = np.random.default_rng(0).poisson(0.7, (40, 5))
    lines = "\n".join(",".join(map(str, row)) for row in counts)
    table = read_communities(saved("oak,elm,ash,fir,yew\n" + lines))
    assert (table.counts.toarray() == counts).all()
