"""Graphs in configs: edge-list files, and the objects of NetworkX and igraph."""

import math
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.config.document import BadKey
from pipeline.config.graphs import load_graph

PAW = {"vertices": 4, "edges": [[0, 1], [1, 2], [2, 0], [2, 3]]}  # a triangle with a tail
CONFIG = {"experiment": "samples", "sampler": "colorings.burnside", "chains": 2, "steps": 0}


def read(text, encoding="utf-8", **options):
    Path("edges.txt").write_bytes(text.encode(encoding))
    return load_graph({"file": "edges.txt", **options}, Path(), ("params", "graph"))


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("0 1\n1 2\n2 0\n2 3", {}, ""),
        ("```\n0E+00,1E+00\n1,2\n2,0\n2,3.0e0\n```", {}, ""),
        ("Roads,\n\nfrom,to\n0,1\n1,2\n2,0\n2,3", {}, "above line 3"),
        ("# a paw\r\n\r\n 0   1 # first\r\n1\t2\r\n2 0 {}\r\n2 3\r\n", {}, ""),
        ("0\t1\n1\t2\n2\t0\n2\t3\n", {"encoding": "utf-16"}, ""),
        ("a;b;\n0;1;\n1;2;\n2;0;\n2;3;\n;;\n", {"encoding": "utf-8-sig"}, "line 1 for a header"),
        ("% from one\n1 2\n2 3\n3 1\n3 4\n", {}, "beginning with 1, 2, 3"),
        ('Source,Target\nAl B,Zoë\nZoë,"Cy, D"\n"Cy, D",Al B\n"Cy, D",E\n', {}, "'Al B', 'Zoë'"),
        ("é,No #1\nNo #1,No #2\nNo #2,e\u0301\nNo #2,z\n", {}, "its 4 vertices"),
        ("a b\nb c\nc a\nc A\n", {}, "took 'a' and 'A' for different vertices"),
        ("who,whom\np,q\nq,r\nr,p\nr,s\n", {"header": True}, "its 4 vertices"),
        ('"","from","to"\n"1",1,2\n"2",2,3\n"3",3,1\n"4",3,4\n', {}, "columns 2 and 3 alone"),
        ("0 1 .5\n1 2 .5\n2 0 1\n2 3 7\n", {"columns": [1, 2]}, "columns 1 and 2 alone"),
        ("0 1 {'w': 1, 'c': 2}\n1 2 {'w': 1, 'c': 2}\n2 0 {'w': 1, 'c': 2}\n2 3", {}, "attributes"),
    ],
)
def test_one_graph_saved_in_many_ways(text, options, note, caplog):
    assert read(text, **options) == PAW
    assert note in caplog.text if note else not caplog.text


def test_files_that_libraries_write():
    writers = {
        "numpy.txt": lambda name: np.savetxt(name, PAW["edges"]),
        "networkx.txt": lambda name: nx.write_edgelist(nx.DiGraph(PAW["edges"]), name),
        "igraph.txt": lambda name: igraph.Graph(PAW["edges"], directed=True).write_edgelist(name),
        "pandas.csv": lambda name: nx.to_pandas_edgelist(nx.DiGraph(PAW["edges"])).to_csv(name),
    }
    for name, write in writers.items():
        write(name)
        assert load_graph(name, Path(), ()) == PAW


def test_vertices_in_no_edge(caplog):
    assert read("0 3\n") == {"vertices": 4, "edges": [[0, 3]]} and "2 in no edge" in caplog.text
    assert read("a b\n", vertices=5) == {"vertices": 5, "edges": [[0, 1]]}


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("# nothing\n", {}, "has no edges"),
        ("source,target\n", {}, "has no edges"),
        ("who,whom\np,q\nq,r\n", {}, "line 1 may be an edge or a header"),
        ("0 1 5\n1 2 4\n2 3 4\n", {}, "line 1 has 3 entries.*columns: "),
        ("a,b\n#REF!,c\nb,c\n", {}, "line 2 has a spreadsheet's error"),
        ("0 1\n\n2\n", {}, "line 3 does not name two vertices"),
        ("0 1\n1 2\n2 O\n", {}, "line 3 has '2 O'"),
        ("0 1\n1 2\n2 -3\n", {}, "line 3 has '2 -3'"),
        ("0 1\n1 2\n", {"vertices": 2}, "has 3 vertices"),
        ("0 1\n", {"columns": [0, 1]}, "at least 1"),
        ("0 1\n", {"columns": 2}, "two columns"),
        ("0 1\n", {"headers": True}, "did you mean 'header'"),
        ("\x01\x02\x03", {}, "binary"),
    ],
)
def test_unclear_files_are_refused(text, options, words):
    with pytest.raises(BadKey, match=words):
        read(text, **options)


def test_a_misspelt_family_lists_the_families():
    with pytest.raises(ValueError, match="cycel 5 is no file, and no family such as 'cycle 12'"):
        pipeline.run(CONFIG | {"params": {"graph": "cycel 5"}, "record": ["ones"]})


def test_every_form_of_a_graph_runs_and_the_run_outlives_its_file(client):
    Path("paw.txt").write_text("0 1\n1 2\n2 0\n2 3\n")
    directed = nx.cycle_graph("abc", nx.DiGraph)
    directed.add_nodes_from("yz")
    graphs = [Path("paw.txt"), "hypercube 3", directed, igraph.Graph.Star(5)]
    graphs += [nx.cycle_graph(7).edges, pd.DataFrame(nx.cycle_graph(5).edges)]
    config = CONFIG | {"sweep": {"graph": graphs}, "record": ["log_stabilizer", "state"]}
    pipeline.run(config, "out", client=client, plot=False)
    Path("paw.txt").unlink()
    rows = pipeline.load("out").data.to_pylist()
    found = {(len(row["state"]), round(math.exp(row["log_stabilizer"]))) for row in rows}
    assert found == {(4, 2), (8, 48), (5, 6), (5, 24), (7, 14), (5, 10)}


def test_mixing_compares_colourings_with_a_distant_start(client):
    config = CONFIG | {"experiment": "mixing", "chains": 300, "steps": 12, "seed": 0}
    config |= {"params": {"graph": "cycle 9"}, "record": ["log_stabilizer"]}
    first, *_, last = pipeline.run(config, "out", client=client, plot=False).summary.to_pylist()
    assert first["against"] == "distant start" and first["distance"] == 1
    assert last["distance"] < 2 * last["noise_floor"]


PATH = {"vertices": 4, "edges": [[0, 1], [1, 2], [2, 3]]}
MATRIX_MARKET = (
    "%%MatrixMarket matrix coordinate pattern symmetric\n% a path\n4 4 3\n2 1\n3 2\n4 3\n"
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (MATRIX_MARKET, {}),
        (MATRIX_MARKET, {"columns": [1, 2]}),
        ("c a path\np edge 4 3\ne 1 2\ne 2 3\ne 3 4\n", {}),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", {}),
        ("0 2.5 0 0\n2.5 0 1 0\n0 1 0 7\n0 0 7 0\n", {}),
        (nx.to_pandas_adjacency(nx.path_graph(4)).to_csv(), {}),
        (nx.to_pandas_adjacency(nx.path_graph("abcd")).to_csv(index=False), {}),
        (nx.to_pandas_adjacency(nx.path_graph("abcd")).to_string(), {}),
        ("4 3\n0 1\n1 2\n2 3\n", {"header": True, "vertices": 4}),
    ],
)
def test_files_that_only_look_like_edge_lists(text, options):
    graph = read(text, **options)
    assert graph | {"edges": sorted(map(sorted, graph["edges"]))} == PATH


def test_a_first_line_that_may_give_the_sizes(caplog):
    read("4 3\n0 1\n1 2\n2 3\n")
    assert "may give the sizes" in caplog.text and "header: true, vertices: 4" in caplog.text


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("\n".join(nx.generate_pajek(nx.path_graph(4))), "Pajek"),
        ("\n".join(nx.generate_gml(nx.path_graph(4))), "GML"),
        ("\n".join(nx.generate_graphml(nx.path_graph(4))), "GraphML"),
        ("\n".join(nx.generate_adjlist(nx.complete_graph(4))), "neighbours"),
        (MATRIX_MARKET.split("\n", 2)[2], "Matrix Market"),
        ("1 0 0\n1 1 0\n0 1 1\n0 0 1\n", "not square"),
    ],
)
def test_other_forms_are_refused_by_name(text, name):
    with pytest.raises(BadKey, match=name):
        read(text)
