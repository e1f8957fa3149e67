"""Random tables for Fisher's test, and answers that owe nothing to our code."""

import math
import subprocess
from fractions import Fraction

import numpy as np

from tests.samplers.enumeration import all_tables


def associated(rng, shape, n, strength, unevenness):
    """Log-normal margins, and a log-normal factor in each cell."""
    rows, cols = (rng.lognormal(0, unevenness, length) for length in shape)
    chances = np.outer(rows, cols) * rng.lognormal(0, strength, shape)
    return rng.multinomial(n, chances.ravel() / chances.sum()).reshape(shape)


def confusion(rng, classes, n, accuracy, unevenness):
    """A strong diagonal: less likely than a uniform table, let alone an independent one."""
    shares = rng.lognormal(0, unevenness, classes)
    shares /= shares.sum()
    chances = accuracy * np.diag(shares) + (1 - accuracy) * np.outer(shares, shares)
    return rng.multinomial(n, chances.ravel() / chances.sum()).reshape(classes, classes)


def _factorials(counts):
    return math.prod(math.factorial(count) for count in np.ravel(counts).tolist())


def exact_chance(table):
    margins = _factorials(table.sum(0)) * _factorials(table.sum(1))
    return Fraction(margins, math.factorial(table.sum()) * _factorials(table))


def brute_force_p_value(table):
    """In whole numbers, so that ties are exact."""
    observed = _factorials(table)
    every = map(_factorials, all_tables(table.sum(1).tolist(), table.sum(0).tolist()))
    return exact_chance(table) * sum(Fraction(observed, each) for each in every if each >= observed)


def one_swap(sums):
    """A diagonal table with one item swapped between its two largest classes, and its log p-value.

    The sums are all equal, or else ascend far apart. No other tables are as unlikely but the
    diagonal and, if the sums are equal, every other swap and every order of the columns.
    """
    table = np.diag(sums)
    table[-2:, -2:] += [[-1, 1], [1, -1]]
    alike = len(set(sums)) == 1
    swaps = sum(a * b for k, a in enumerate(sums) for b in sums[:k])
    if not alike:  # a swap between smaller classes is less likely, and so is in the tail
        assert sums[0] * sums[1] * sums[2] > sums[-2] * sums[-1], "a 3-cycle would be in it too"
    orders = math.factorial(len(sums)) if alike else 1
    p_value = exact_chance(np.diag(sums)) * orders * (1 + swaps)
    return table, math.log(p_value.numerator) - math.log(p_value.denominator)


def as_r_matrix(table):
    return f"matrix(c({','.join(map(str, table.flat))}), {len(table)}, byrow=TRUE)"


def run_r(lines):
    """The numbers that these lines of R print, with nan for NA."""
    done = subprocess.run(
        ["Rscript", "-"], input="\n".join(lines), capture_output=True, text=True, check=True
    )
    return np.array([float(word.replace("NA", "nan")) for word in done.stdout.split()])


def r_p_values(tables):
    """By R's fisher.test; nan where it stops for lack of workspace."""
    call = "tryCatch(fisher.test({})$p.value, error=function(e) NA)"
    return run_r(f"cat(sprintf('%.17g ', {call.format(as_r_matrix(t))}))" for t in tables)
