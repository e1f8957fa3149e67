"""The paper's claims, each with a verdict that is computed from the stored runs."""

import math
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from pipeline.experiments.kinds.histogram import noise_floor
from pipeline.experiments.series import pretty
from pipeline.paper.tables import NAMES, PUBLISHED_VOLUMES, source_of
from pipeline.text import Row
from samplers._partitions import scale

RISK = 0.001  # of calling a true claim false, for each distance
SLOPES = {"partitions.unlumped": 1.0, "partitions.lumped": 0.5, "partitions.reflected": 0.5}

INTRODUCTION = (
    "Every verdict is computed from the runs below, by the test beside it. Errors are standard "
    "errors, and distances are Kolmogorov's."
)
DEPARTURES = [
    "The tail. The paper's text defines V by tables whose chi-square is at least the observed one, "
    "but its Table 3 counts those whose chi-square is smaller. We follow the table: V is the lower "
    "tail, with ties.",
    "Table 2's volume. Each published run saw only 12 to 32 hits, from a chain that is slow on "
    "large cells. So that row of Table 3 is mostly noise. We find that volume "
    "to 1% by annealing, which does not wait for hits.",
    "The dashed line in Figure 7. It was drawn at s log s, with s = sqrt(6n) / pi, which is the "
    "mode of the Gumbel law. We draw the mean, s (log s + 0.5772...).",
]


class Claim(NamedTuple):
    claim: str
    published: str
    here: str
    test: str
    verdict: str


def _verdict(holds: bool, decidable: bool = True) -> str:
    return "undecided" if not decidable else "agrees" if holds else "differs"


def _row(rows: list[Row], **wanted: Any) -> Row:
    """The last row that matches."""
    return [row for row in rows if wanted.items() <= row.items()][-1]


def check(summaries: dict[str, list[Row]]) -> list[Claim]:
    return [
        *_volume_claims(summaries["precise_volumes"]),
        *_limit_claims(summaries["limit_laws"]),
        *_mixing_claims(summaries["mixing_at_1e10"], summaries["mixing_traces"]),
        *_timing_claims(summaries["partition_timings"], summaries["table_timings"]),
    ]


def _volume_claims(rows: list[Row]) -> Iterator[Claim]:
    first, second = (_row(rows, table=name) for name in NAMES)
    yield Claim(
        "Chi-square of Table 1", "138.29", f"{first['statistic']:.4f}", "equal when rounded",
        _verdict(round(first["statistic"], 2) == 138.29),
    )  # fmt: skip
    yield Claim(
        "Chi-square of Table 2", "very large; no figure is given", f"{second['statistic']:.4f}",
        "classical p-value below 1e-6", _verdict(second["p_value"] < 1e-6),
    )  # fmt: skip
    for row in (first, second):
        runs = PUBLISHED_VOLUMES[row["table"]]
        published, volume, error = statistics.median(runs), row["volume"], row["standard_error"]
        spread = statistics.stdev(runs) / math.sqrt(len(runs))
        gap = abs(volume - published)
        verdict = _verdict(gap <= max(3 * error, 0.01 * published), error < 0.15 * published)
        if verdict == "differs" and gap <= 3 * math.hypot(error, spread):
            verdict += ", within the published runs' own spread"
        yield Claim(
            f"Volume of {NAMES[row['table']]}", f"{published:.4g}", f"{volume:.4g} ± {error:.2g}",
            f"within 3 of our errors, or 1%; by {source_of(row)}", verdict,
        )  # fmt: skip
    published = statistics.median(PUBLISHED_VOLUMES["eye_hair"])
    yield Claim(
        "V is the upper tail (Table 1)", f"{published:.4g}",
        f"{first['upper_tail']:.4f} ± {first['standard_error']:.2g}", "within 0.01",
        _verdict(abs(first["upper_tail"] - published) < 0.01),
    )  # fmt: skip


def _limit_claims(rows: list[Row]) -> Iterator[Claim]:
    sizes = sorted({row["n"] for row in rows})
    for n in sizes:
        worst = max((row for row in rows if row["n"] == n), key=lambda row: row["from_exact"])
        noise = noise_floor(worst["chains"], risk=RISK)
        yield Claim(
            f"20 reflected steps suffice, n = {pretty(n)}", "by eye",
            f"at most {worst['from_exact']:.4f} from the exact laws",
            f"below {noise:.4f}, the 99.9% bound on noise", _verdict(worst["from_exact"] < noise),
        )  # fmt: skip
    ones = max((_row(rows, n=n, observable="ones") for n in sizes), key=lambda r: r["from_limit"])
    yield Claim(
        "The number of ones is nearly exponential", "by eye",
        f"at most {ones['from_limit']:.4f} from it; noise {ones['noise_floor']:.4f}",
        "below 0.02 plus the noise", _verdict(ones["from_limit"] < 0.02 + ones["noise_floor"]),
    )  # fmt: skip
    small, large = (_row(rows, n=n, observable="parts") for n in (sizes[0], sizes[-1]))
    yield Claim(
        "The number of parts nears the Gumbel law", "much better at the larger n",
        f"{small['from_limit']:.4f}, then {large['from_limit']:.4f}; "
        f"noise {large['noise_floor']:.4f}",
        "the distance at least halves",
        _verdict(2 * large["from_limit"] < small["from_limit"], large["noise_floor"] < 0.01),
    )  # fmt: skip


def _mixing_claims(mixing: list[Row], traces: list[Row]) -> Iterator[Claim]:
    last = [row for row in mixing if row["step"] == 50]
    worst = max(last, key=lambda row: row["distance"])
    noise, steps = noise_floor(worst["chains"], risk=RISK), [row["mixed_at"] for row in last]
    when = "" if None in steps else f"; below 0.1 by step {max(steps)}"
    yield Claim(
        "The reflected chain mixes at n = 10¹⁰", "within 50 steps",
        f"{worst['distance']:.3f} from the exact laws{when}",
        f"at step 50, below {noise:.3f}, the 99.9% bound on noise",
        _verdict(worst["distance"] < noise, noise < 0.25),
    )  # fmt: skip
    lumped = _row(traces, sampler="partitions.lumped", observable="largest")
    excess = lumped["mean"] / lumped["exact_mean"]
    yield Claim(
        "The lumped chain does not", "by eye", f"largest part {excess:,.0f} times too large",
        "over twice the exact mean, in the second half", _verdict(excess > 2),
    )  # fmt: skip
    s = scale(lumped["n"])
    drawn, mean = s * math.log(s), lumped["exact_mean"]
    yield Claim(
        "Figure 7's dashed line is the mean", f"{drawn:,.0f}", f"{mean:,.0f}, exactly", "within 1%",
        _verdict(abs(drawn / mean - 1) < 0.01),
    )  # fmt: skip


def _slope_claim(claim: str, published: str, row: Row, test: str, low: float, high: float) -> Claim:
    if (slope := row["slope"]) is None:
        return Claim(claim, published, "too quick to time", test, _verdict(False, decidable=False))
    here = f"log-log slope {slope:.2f} ± {row['slope_error']:.1g}"
    return Claim(claim, published, here, test, _verdict(low < slope < high))


def _timing_claims(partitions: list[Row], tables: list[Row]) -> Iterator[Claim]:
    for sampler, slope in SLOPES.items():
        yield _slope_claim(
            f"Cost of a step of {sampler}", f"slope {slope:g}", _row(partitions, sampler=sampler),
            "within 0.15", slope - 0.15, slope + 0.15,
        )  # fmt: skip
    for name, title in NAMES.items():
        # (log n)^2 has a log-log slope of 2 / log n, and n is over 1e5.
        yield _slope_claim(
            f"Cost of a step on multiples of {title}", "at most (log n)²", _row(tables, table=name),
            "below 2 / log 10⁵, or 0.17", -math.inf, 2 / math.log(1e5),
        )  # fmt: skip
