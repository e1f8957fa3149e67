"""Tables and margins as other libraries hold them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy import sparse
from scipy.stats.contingency import margins

from samplers._inputs.tables import as_margin, as_table

COUNTS = np.array([[12, 30, 8], [25, 14, 11]])
FRAME = pd.DataFrame(COUNTS, ["x", "y"], ["u", "v", "w"])
LINES = FRAME.stack().reset_index()
A, B = (LINES[level].repeat(LINES[0]).to_numpy() for level in ("level_0", "level_1"))


@pytest.mark.parametrize(
    "table",
    [
        pd.crosstab(A, B, margins=True),
        pd.crosstab(A, B, margins=True, margins_name="everyone"),
        FRAME.assign(Total=FRAME.sum(axis=1)),
        FRAME.reset_index(),
        pl.DataFrame(FRAME.reset_index().to_dict("list")),
        pd.DataFrame(COUNTS),
        xr.DataArray(COUNTS),
        sparse.csr_array(COUNTS),
        sparse.coo_matrix(COUNTS),
        COUNTS * 0.07 / 0.07 + 1e-14,
    ],
)
def test_forms_of_one_table(table):
    assert as_table("table", table).tolist() == COUNTS.tolist()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (FRAME.assign(Total=[50, 51]), "'Total' that is not the sum"),
        (FRAME.set_axis([2019, 2020]).reset_index(names="when"), "'when' that looks like labels"),
        (np.ones((2, 2, 2), int), "a table has two"),
        (COUNTS + 1e-6, "whole number"),
        (sparse.csr_array((10**6, 10**6)), "limits"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(ValueError, match=message):
        as_table("table", table)


@pytest.mark.parametrize(
    "sums",
    [
        margins(COUNTS)[1],
        xr.DataArray(COUNTS).sum("dim_0"),
        sparse.csr_matrix(COUNTS).sum(axis=0),
        pd.crosstab(A, B, margins=True).loc["All"],
        [37.00000000000001, 44, 19],
    ],
)
def test_forms_of_one_margin(sums):
    assert as_margin("cols", sums) == [37, 44, 19]
