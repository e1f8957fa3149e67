"""The paper's claims, each with a verdict that is computed from the stored runs."""

import math
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from pipeline.experiments.series import pretty
from pipeline.experiments.summaries.histogram import noise_floor
from pipeline.paper.tables import NAMES, PUBLISHED_VOLUMES, source_of
from pipeline.text import Row
from samplers._partitions import scale

RISK = 0.001  # of calling a true claim false, for each distance
SLOPE_TOLERANCE = 0.15
CLAIMED_MIXING_STEPS = 50
NEARLY_EXPONENTIAL = 0.02  # a distance that the eye would not see in Figure 4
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
    if not decidable:
        return "undecided"
    return "agrees" if holds else "differs"


def _row(rows: list[Row], **wanted: Any) -> Row:
    """The last row that matches."""
    return [row for row in rows if wanted.items() <= row.items()][-1]


def check(summaries: dict[str, list[Row]]) -> list[Claim]:
    """From the summaries of the paper's runs, by the names of their configs."""
    volumes = [_row(summaries["precise_volumes"], table=name) for name in NAMES]
    return [
        *_chi_squares(*volumes),
        *map(_volume, volumes),
        _upper_tail(volumes[0]),
        *_twenty_steps(summaries["limit_laws"]),
        _exponential_limit(summaries["limit_laws"]),
        _gumbel_limit(summaries["limit_laws"]),
        _reflected_mixing(summaries["mixing_at_1e10"]),
        *_traces(summaries["mixing_traces"]),
        *_timings(summaries["partition_timings"], summaries["table_timings"]),
    ]


def _chi_squares(first: Row, second: Row) -> Iterator[Claim]:
    yield Claim(
        claim="Chi-square of Table 1",
        published="138.29",
        here=f"{first['statistic']:.4f}",
        test="equal when rounded",
        verdict=_verdict(round(first["statistic"], 2) == 138.29),
    )
    yield Claim(
        claim="Chi-square of Table 2",
        published="very large; no figure is given",
        here=f"{second['statistic']:.4f}",
        test="classical p-value below 1e-6",
        verdict=_verdict(second["p_value"] < 1e-6),
    )


def _volume(row: Row) -> Claim:
    runs = PUBLISHED_VOLUMES[row["table"]]
    published = statistics.median(runs)
    their_error = statistics.stdev(runs) / math.sqrt(len(runs))
    error = row["standard_error"]
    gap = abs(row["volume"] - published)
    agrees = gap <= max(3 * error, 0.01 * published)
    here = f"{row['volume']:.4g} ± {error:.2g}"
    if not agrees and gap <= 3 * math.hypot(error, their_error):
        here += ", within the published runs' own spread"
    return Claim(
        claim=f"Volume of {NAMES[row['table']]}",
        published=f"{published:.4g}",
        here=here,
        test=f"within 3 of our errors, or 1%; by {source_of(row)}",
        verdict=_verdict(agrees, decidable=error < 0.15 * published),
    )


def _upper_tail(row: Row) -> Claim:
    published = statistics.median(PUBLISHED_VOLUMES[row["table"]])
    return Claim(
        claim="V is the upper tail (Table 1)",
        published=f"{published:.4g}",
        here=f"{row['upper_tail']:.4f} ± {row['standard_error']:.2g}",
        test="within 0.01",
        verdict=_verdict(abs(row["upper_tail"] - published) < 0.01),
    )


def _twenty_steps(rows: list[Row]) -> Iterator[Claim]:
    for n in sorted({row["n"] for row in rows}):
        worst = max((row for row in rows if row["n"] == n), key=lambda row: row["from_exact"])
        noise = noise_floor(worst["chains"], risk=RISK)
        yield Claim(
            claim=f"20 reflected steps suffice, n = {pretty(n)}",
            published="by eye",
            here=f"at most {worst['from_exact']:.4f} from the exact laws",
            test=f"below {noise:.4f}, the 99.9% bound on noise",
            verdict=_verdict(worst["from_exact"] < noise),
        )


def _exponential_limit(rows: list[Row]) -> Claim:
    ones = [row for row in rows if row["observable"] == "ones"]
    worst = max(ones, key=lambda row: row["from_limit"])
    return Claim(
        claim="The number of ones is nearly exponential",
        published="by eye",
        here=f"at most {worst['from_limit']:.4f} from it; noise {worst['noise_floor']:.4f}",
        test=f"below {NEARLY_EXPONENTIAL} plus the noise",
        verdict=_verdict(worst["from_limit"] < NEARLY_EXPONENTIAL + worst["noise_floor"]),
    )


def _gumbel_limit(rows: list[Row]) -> Claim:
    parts = [row for row in rows if row["observable"] == "parts"]
    small = min(parts, key=lambda row: row["n"])
    large = max(parts, key=lambda row: row["n"])
    distances = f"{small['from_limit']:.4f}, then {large['from_limit']:.4f}"
    has_halved = 2 * large["from_limit"] < small["from_limit"]
    return Claim(
        claim="The number of parts nears the Gumbel law",
        published="much better at the larger n",
        here=f"{distances}; noise {large['noise_floor']:.4f}",
        test="the distance at least halves",
        verdict=_verdict(has_halved, decidable=large["noise_floor"] < 0.01),
    )


def _reflected_mixing(rows: list[Row]) -> Claim:
    last = [row for row in rows if row["step"] == CLAIMED_MIXING_STEPS]
    worst = max(last, key=lambda row: row["distance"])
    noise = noise_floor(worst["chains"], risk=RISK)
    steps = [row["mixed_at"] for row in last]
    when = "" if None in steps else f"; below 0.1 from step {max(steps)}"
    return Claim(
        claim="The reflected chain mixes at n = 10¹⁰",
        published=f"within {CLAIMED_MIXING_STEPS} steps",
        here=f"{worst['distance']:.3f} from the exact laws{when}",
        test=f"at step {CLAIMED_MIXING_STEPS}, below {noise:.3f}, the 99.9% bound on noise",
        verdict=_verdict(worst["distance"] < noise, decidable=noise < 0.25),
    )


def _traces(rows: list[Row]) -> Iterator[Claim]:
    lumped = _row(rows, sampler="partitions.lumped", observable="largest")
    mean = lumped["exact_mean"]
    excess = lumped["mean"] / mean
    yield Claim(
        claim="The lumped chain does not",
        published="by eye",
        here=f"largest part {excess:,.0f} times too large",
        test="over twice the exact mean, in the second half",
        verdict=_verdict(excess > 2),
    )
    s = scale(lumped["n"])
    drawn = s * math.log(s)
    yield Claim(
        claim="Figure 7's dashed line is the mean",
        published=f"{drawn:,.0f}",
        here=f"{mean:,.0f}, exactly",
        test="within 1%",
        verdict=_verdict(abs(drawn / mean - 1) < 0.01),
    )


def _slope_claim(claim: str, published: str, row: Row, test: str, low: float, high: float) -> Claim:
    slope = row["slope"]
    if slope is None:
        return Claim(claim, published, "too quick to time", test, _verdict(False, decidable=False))
    here = f"log-log slope {slope:.2f} ± {row['slope_error']:.1g}"
    return Claim(claim, published, here, test, _verdict(low < slope < high))


def _timings(partitions: list[Row], tables: list[Row]) -> Iterator[Claim]:
    for sampler, slope in SLOPES.items():
        yield _slope_claim(
            claim=f"Cost of a step of the {sampler.partition('.')[2]} partition chain",
            published=f"slope {slope:g}",
            row=_row(partitions, sampler=sampler),
            test=f"within {SLOPE_TOLERANCE}",
            low=slope - SLOPE_TOLERANCE,
            high=slope + SLOPE_TOLERANCE,
        )
    for name, title in NAMES.items():
        yield _slope_claim(
            claim=f"Cost of a step on multiples of {title}",
            published="at most (log n)²",
            row=_row(tables, table=name),
            test="below 2 / log 10⁵, or 0.17",
            low=-math.inf,
            high=2 / math.log(1e5),  # (log n)^2 has the slope 2 / log n, and n is over 1e5
        )
