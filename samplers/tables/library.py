"""`random_table` and `count_tables`."""

from typing import Any

from samplers.checks import one_of, whole_number, whole_numbers
from samplers.counting import Count, count
from samplers.draws import draw_arrays
from samplers.jit import Ints
from samplers.tables.chains import METHODS, Hybrid, exact_if_cheaper
from samplers.tables.importance import Importance
from samplers.tables.margins import Margins


def random_table(
    rows: Any,
    cols: Any,
    size: int | None = None,
    *,
    method: str = "auto",
    steps: int | None = None,
    start: Any = None,
    rng: Any = None,
) -> Ints:
    """A uniform random table with these row and column sums, or a (size, I, J) array of them.

    `method` is "exact", one of the chains "hybrid", "heat_bath", "lumped" and "unlumped", or
    "auto": exact where a draw costs less than a hybrid chain, which it tells the logger
    "samplers". A chain takes `steps` steps (by default, enough from any start) from the table
    `start` (by default, the north-west corner table).
    """
    given: dict[str, Any] = {
        "rows": whole_numbers("rows", rows),
        "cols": whole_numbers("cols", cols),
    }
    if one_of("method", method, METHODS) == "auto":
        chain = Hybrid(**given, start=start)
        sampler = exact_if_cheaper(chain, chain.default_steps())
    else:
        sampler = METHODS[method](**given, start=start)
    return draw_arrays(sampler, size, steps, rng, sampler.margins.shape)


def count_tables(rows: Any, cols: Any, *, samples: int | None = None, rng: Any = None) -> Count:
    """The number of tables with these margins, by sequential importance sampling.

    By default `samples` is what takes a few seconds: from a million for small shapes, down to 200.
    """
    margins = Margins(rows, cols)
    if samples is not None:
        samples = whole_number("samples", samples, least=100)
    if not margins.freedom:
        return Count(0.0, 0.0, True)
    sampler = Importance(margins)
    effort = 2 * 10**6 if sampler.work.guided else 10**8
    default = max(200, min(10**6, effort // margins.freedom))
    return count([sampler.stage()], [samples or default], rng)
