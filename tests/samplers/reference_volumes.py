"""The volumes of the paper's tables, by a method that shares nothing with the samplers.

V is the number of hits over the number of tables. A whole table owns the unit cube about its free
cells, so the number of hits is the volume of the points that round to a hit. We integrate that by
importance sampling from a normal law. The numbers of tables are the published exact counts. Where
there is none, a share of tables with only their rows fixed have the right column sums too.

`python -m tests.samplers.reference_volumes` prints `REFERENCE`, in about a minute.
"""

# mypy: ignore-errors

import math

import numpy as np

from samplers._inputs.tables import CLASSICS

EYE_HAIR, CHILDREN = (np.array(table) for table in CLASSICS.values())
TABLES = {  # each with the exact number of tables that have its margins, if that is known
    "eye_hair": (EYE_HAIR, 1_225_914_276_768_514),
    "children_income": (CHILDREN, 23196436596128897574829611531938753),
    "eye_hair times 2^15": (EYE_HAIR * 2**15, None),
}
REFERENCE = {  # V and its standard error
    "eye_hair": (0.153834, 6.7e-05),
    "children_income": (2.00216e-05, 2.2e-08),
    "eye_hair times 2^15": (0.170946, 0.00017),
}
BATCHES = dict(zip(TABLES, (600, 100, 300), strict=True))  # that gave them
BATCH = 50_000


def number_of_hits(table, rng):
    rows, cols = table.sum(1), table.sum(0)
    expected = np.outer(rows, cols) / table.sum()
    observed = np.sum((table - expected) ** 2 / expected)
    freedom = (len(rows) - 1) * (len(cols) - 1)
    of_rows, of_cols = (np.diag(s[:-1]) - np.outer(s[:-1], s[:-1]) / s.sum() for s in (rows, cols))
    root = np.linalg.cholesky(np.kron(of_rows, of_cols) / table.sum() * observed / freedom)
    z = rng.standard_normal((BATCH, freedom))
    free = np.rint(expected[:-1, :-1] + (z @ root.T).reshape(BATCH, len(rows) - 1, -1))
    upper = np.concatenate([free, rows[:-1, None] - free.sum(2, keepdims=True)], axis=2)
    tables = np.concatenate([upper, cols - upper.sum(1, keepdims=True)], axis=1)
    chi_square = np.sum((tables - expected) ** 2 / expected, axis=(1, 2))
    is_hit = (tables.min((1, 2)) >= 0) & (chi_square <= observed)
    weights = np.exp(np.sum(z[is_hit] ** 2, axis=1) / 2)
    return weights.sum() / BATCH * math.tau ** (freedom / 2) * root.diagonal().prod()


def number_of_tables(table, rng):
    """For huge cells, where a uniform composition is a Dirichlet draw times the sum."""
    rows, cols = np.sort(table.sum(1))[:-1], table.sum(0)
    taken = sum(row * rng.dirichlet(np.ones(len(cols)), BATCH) for row in rows)
    compositions = math.prod(math.comb(int(row) + len(cols) - 1, len(cols) - 1) for row in rows)
    return np.mean((taken <= cols).all(1)) * float(compositions)


def volume(name, batches, seed=0):
    """V and its standard error."""
    table, count = TABLES[name]
    rng = np.random.default_rng(seed)
    hits = np.array([number_of_hits(table, rng) for _ in range(batches)])
    counts = np.array([float(count or number_of_tables(table, rng)) for _ in range(batches)])
    spread = math.hypot(hits.std() / hits.mean(), counts.std() / counts.mean())
    share = hits.mean() / counts.mean()
    return share, share * spread / math.sqrt(batches - 1)


if __name__ == "__main__":
    for name, batches in BATCHES.items():
        print('"{}": ({:.6g}, {:.2g}),'.format(name, *volume(name, batches)))
