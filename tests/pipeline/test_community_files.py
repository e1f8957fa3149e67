"""Files of abundances: the roles of their columns, and the ways through."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_communities
from tests.pipeline.table_offers import dense, offered

TREES = {"ridge": [3, 9, 11, 14], "valley": [18, 22, 27, 31], "scree": [1, 4, 9]}
WIDE = ["site,oak,ash,elm,yew", "ridge,14,11,9,3", "valley,31,27,22,18", "scree,4,0,9,1"]
TURNED = "species,ridge,valley,scree\noak,14,31,4\nash,11,27,0\nelm,9,22,9\nyew,3,18,1\n"
CELLS = [
    (line.split(",")[0], species, count)
    for line in WIDE[1:]
    for species, count in zip(WIDE[0].split(",")[1:], line.split(",")[1:], strict=True)
    if count != "0"
]


def wide(*more):
    """With more columns at the right, each as a name and three values."""
    return "".join(
        ",".join([line, *(str(column[k]) for column in more)]) + "\n" for k, line in enumerate(WIDE)
    )


def long(header, line):
    return header + "\n" + "".join(line.format(s=s, sp=sp, n=n) + "\n" for s, sp, n in CELLS)


def sites(table):
    labels = table.row_labels or range(1, table.counts.shape[0] + 1)
    return {s: sorted(row[row > 0].tolist()) for s, row in zip(labels, dense(table), strict=True)}


def read(text, transpose=None, **options):
    Path("sites.csv").write_text(text)
    return read_communities("sites.csv", ReadOptions(**options), transpose)


def offers(text):
    with pytest.raises(BadInput) as refusal:
        read(text)
    return list(map(sites, offered("sites.csv", str(refusal.value), read_communities)))


@pytest.mark.parametrize(
    "text",
    [
        wide(["year", 2019, 2019, 2020]),
        wide(["Elevation (m)", 840, 210, 1130], ["soil_pH", 5.5, 6.1, 4.9]),
        wide(["abundance", 37, 98, 14], ["richness", 4, 4, 3]),
        wide(["Total", 37, 98, 14], ["Richness", 4, 4, 3]),
        wide(["N", 37, 98, 14], ["S", 4, 4, 3]),
        wide(["species", 4, 4, 3], ["habitat", "wet", "wet", "dry"]),
        wide(["x", 3, 8, 1], ["y", 7, 2, 2]),
        "label\tGroup\tnumOtus\tOtu1\tOtu2\tOtu3\tOtu4\n"
        + "".join(
            "0.03\t" + line.replace(",", ",4,", 1).replace(",", "\t") + "\n" for line in WIDE[1:]
        ),
        TURNED,
        TURNED + "year,2019,2019,2020\nTotal,37,98,14\n",
        "# Constructed from biom file\n" + TURNED.replace("species", "#OTU ID").replace(",", "\t"),
        ",ridge,valley,scree\nQuercus robur,14,31,4\nFraxinus excelsior,11,27,0\n"
        "Ulmus glabra,9,22,9\nTaxus baccata,3,18,1",
        long("species,site,count", "{sp},{s},{n}"),
        long("year,Taxon,observer,plot,abundance", "2019,{sp},me,{s},{n}"),
        long("site,abundance", "{s},{n}"),
        long("Where,What\nsite,abundance", "{s},{n}"),
        long("site,abundance,Remarks\n,(ind.),-", "{s},{n},checked"),
        long('# Counted by A, B and "C.\n# a;b|c\nsite,species,count', "{s},{sp},{n}\n# ok, 1, 2"),
        long("# site,species,count", "{s},{sp},{n}  # checked"),
        long("site,genus,species,n", "{s},{sp},alba,{n}"),
    ],
)
def test_one_survey_in_many_forms(text):
    assert sites(read(text)) == TREES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Station,oak,ash\n104,14,11\n37,31,27", {"104": [11, 14], "37": [27, 31]}),
        (
            "site,year,oak,ash\na,2019,1,2\na,2020,3,4\nb,2019,5,9",
            {"a 2019": [1, 2], "a 2020": [3, 4], "b 2019": [5, 9]},
        ),
        ("species,ridge,slope\noak,1,2\nash,3,4", {"ridge": [1, 3], "slope": [2, 4]}),
        ("a,b,c,species\n1,2,7,oak\n3,4,0,ash", {"a": [1, 3], "b": [2, 4], "c": [7]}),
        (
            "plot,oak,ash,elm,dominant\n4,1,2,7,Ulmus minor\n9,5,4,0,Quercus alba",
            {"4": [1, 2, 7], "9": [4, 5]},
        ),
        ("site,oak,ash,abundance\na,5,2,7\nb,3,9,12", {"a": [2, 5], "b": [3, 9]}),
        ("individuals,Freq\n1,3\n2,2\n5,1", {1: [1, 1, 1, 2, 2, 5]}),
        ("site,abundance,n_species\na,1,2\na,4,1\nb,3,2", {"a": [1, 1, 4], "b": [3, 3]}),
        ("species,lake,pond\nwren,3,30\ntit,3,7", {"lake": [3, 3], "pond": [7, 30]}),
        ("species,count\noak,3\nash,2\nelm,9\nAll species,14", {"count": [2, 3, 9]}),
        ("rank,abundance\n1,40\n2,11\n3,1", {"abundance": [1, 11, 40]}),
        ("genus,species,n\nQuercus,robur,4\nQuercus,alba,3\nSalix,alba,1", {"n": [1, 3, 4]}),
        ("species\noak\nash\noak\noak", {1: [1, 3]}),
        (
            "site,oak,ash\n#1,1,2\nb,3,4\n#ridge,5,6\nc,7,1",
            {"#1": [1, 2], "b": [3, 4], "c": [1, 7]},
        ),
        (
            "1,2009,802,14\n1,2009,541,11\n2,2009,802,31\n2,2009,231,2\n3,2009,802,5\n3,2009,972,1",
            {"1": [11, 14], "2": [2, 31], "3": [1, 5]},
        ),
    ],
)
def test_other_surveys(text, expected):
    assert sites(read(text)) == expected


@pytest.mark.parametrize(
    "column",
    [
        ["campaign", 2019, 2019, 2020],
        ["pots", 25, 25, 25],
        ["gridref", 54100, 54800, 53900],
        ["kinds", 4, 4, 3],
        ["nitrate", 0.5, 1.25, 3],
    ],
)
def test_numbers_give_a_column_away_whatever_its_name(column):
    assert offers(wide(column))[0] == TREES


@pytest.mark.parametrize("seed", range(10))
def test_factors_after_the_species_of_unnamed_sites(seed):
    rng = np.random.default_rng(seed)
    counts = rng.geometric(0.3, (rng.integers(20, 80), rng.integers(9, 40))) - 1
    factors = rng.choice(["few", "many", "none"], (len(counts), rng.integers(2, 4)))
    header = [f"m{chr(97 + j % 26)}x{j}" for j in range(counts.shape[1])]
    header += ["Shrub", "Topo", "Litter"][: factors.shape[1]]
    lines = [header, *np.hstack([counts.astype(str), factors])]
    table = read("\n".join(map(",".join, lines)))
    assert np.array_equal(dense(table), counts) and not table.row_labels

    measured = [[*line, f"{k}.5" if k else "het"] for k, line in enumerate(lines)]
    with pytest.raises(BadInput, match=rf"--ignore het.* total {counts.sum():,}:"):
        read("\n".join(map(",".join, measured)))


def test_a_suspect_can_be_kept():
    text = wide(["wren", 25, 25, 25])
    assert offers(text)[1]["scree"] == [1, 4, 9, 25]
    assert sites(read(wide(["depth", 1, 2, 3]), cells="B2:"))["scree"] == [1, 3, 4, 9]


def test_visits_are_offered_apart_and_pooled():
    text = "site,year,species,n\na,2019,oak,14\na,2019,ash,11\na,2020,oak,31\nb,2019,oak,4"
    assert offers(text) == [
        {"a 2019": [11, 14], "a 2020": [31], "b 2019": [4]},
        {"a": [11, 45], "b": [4]},
    ]
    assert any("adds up over 'year'" in note for note in read(text, ignore=("year",)).notes)


def test_empty_traps_and_frequencies_are_asked_about():
    assert offers("plot,species\na,vole\na,vole\na,\nb,shrew") == [{"a": [2], "b": [1]}]
    for text in ("Var1,Freq\n1,3\n2,2\n5,1", "1 2 5\n3 2 1"):
        assert {1: [1, 1, 1, 2, 2, 5]} in offers(text)
    assert TREES in offers(long("where,seen", "{s},{n}"))


def test_a_total_shows_what_is_no_species():
    assert offers(wide(["q", 8, 21, 3], ["Total", 37, 98, 14]))[0] == TREES


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (wide(["moss", 1, 5, 2], ["q", 7, 1, 2]), {"ignore": ("moss", "7")}),
        (TURNED + "moss,1,5,2\nq,7,1,2", {"ignore": ("moss", "7")}),
        (long("site,species,n", "{s},{sp},{n}") + "scree,unknown,8", {"ignore": ("unknown",)}),
        (long("a,b,c,d", "x,{sp},{s},{n}"), {"columns": ("c", "a+2", "d")}),
        (long("a,b", "{s},{n}"), {"layout": "list"}),
        ("site,a,b,c,d" + wide()[4:].replace("e,", "e,1,2,3,4,").replace("y,", "y,1,2,3,4,"),
         {"cells": "F2:"}),
    ],
)  # fmt: skip
def test_ways_through(text, options):
    assert sites(read(text, **options)) == TREES


@pytest.mark.parametrize("text", [TURNED, long("species,site,count", "{sp},{s},{n}")])
def test_transpose_speaks_of_the_file_whatever_the_names(text):
    assert sites(read(text, transpose=True)) == TREES
    assert sites(read(text, transpose=False))["oak"] == [4, 14, 31]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore": ("oka",)}, "did you mean 'oak'"),
        ({"ignore": ("9",)}, "they are 1 to 5"),
        ({"ignore": tuple("12345")}, "leaves nothing"),
        ({"columns": ("site", "oak", "ash+elm")}, "not counts"),
        ({"columns": ("site+oak", "oak", "ash")}, "same column twice"),
        ({"cells": "G2:"}, "only in A1:E4"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(BadInput, match=message):
        read(wide(), **options)


def test_the_command_names_the_species_and_takes_the_options(burnside):
    Path("sites.csv").write_text(wide(["reft", 90, 40, 7], ["moss", 1, 2, 7]))
    words = ["partition-test", "sites.csv", "--samples", "20", "--json"]
    notes = " ".join(json.loads(burnside(*words).out)["notes"])
    assert (
        "from 'oak' to 'moss'" in notes and "commonest species: 'reft' (46%), 'oak' (17%)" in notes
    )
    found = json.loads(burnside(*words, "--ignore", "reft", "--ignore", "7").out)["sites"]
    assert [(row["individuals"], row["species"]) for row in found] == [(37, 4), (98, 4), (14, 3)]


PIECES = ["1", "2", "0", "20", "2019", "1.5", "a", "b", "NA", "", "-", "#", "# a", "Total"]
NAMES = ["site", "species", "n", "Freq", "year", "genus", "richness", "Total", "x", "oak", ""]
CHOICES = [
    {"ignore": ("1",)},
    {"ignore": ("a", "2")},
    {"skip_missing": True},
    {"presence": True},
    {"empty_as_zero": True},
    {"cells": "B2:"},
    *({"columns": tuple(text.split(","))} for text in ("1", "1,2", "1+2,3", "2,1,3", "1+2,3,4")),
    *({"layout": name} for name in ("wide", "long", "records", "list", "frequencies")),
    *({key: answer} for key in ("header", "row_labels", "totals") for answer in (True, False)),
]


def check_a_random_file(rng):
    """It gives a table or a refusal, and every offer keeps its promise."""
    width = rng.randint(1, 5)
    pools = [rng.sample(PIECES[: rng.choice([4, 8, len(PIECES)])], 3) for _ in range(width)]
    rows = [rng.sample(NAMES, width)] if rng.random() < 0.8 else []
    rows += [[rng.choice(pool) for pool in pools] for _ in range(rng.randint(1, 7))]
    options = {
        key: v for choice in rng.sample(CHOICES, rng.randint(0, 2)) for key, v in choice.items()
    }
    try:
        table = read("\n".join(map(rng.choice(",, \t").join, rows)), **options)
    except BadInput as refusal:
        offered("sites.csv", str(refusal), read_communities, **options)
    else:
        assert dense(table).min() >= 0
        assert table.row_labels is None or len(table.row_labels) == table.counts.shape[0]


def test_any_file_gives_communities_or_a_refusal():
    rng = random.Random(0)
    for _ in range(150):
        check_a_random_file(rng)
