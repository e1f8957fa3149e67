"""A result's `message`: what V means or why it cannot be trusted, and what else to know."""

import numpy as np

from samplers._engine.progress import duration
from samplers._estimates.estimate import scientific
from samplers._inputs.words import counted
from samplers._jit.jit import Floats
from samplers._tables.testing.results.result import Obstacle, Remark, VolumeFields

LABELS = {"chi2": "chi-square", "likelihood_ratio": "G-square"}
NEARLY_ALL = 0.9995  # from which three digits would say 100%
UNMIXED = "The chains have not mixed, so V and its error cannot be trusted."
OF_PAIRS = (
    "To ask whether rows occur together, use a statistic of pairs of rows, such as the C-score or "
    "Roberts and Stone's, as a function of your own."
)


def message(test: VolumeFields) -> str:
    return " ".join([meaning(test), *warnings(test)])


def label_of(test: VolumeFields) -> str:
    return LABELS.get(test.statistic_name, test.statistic_name)


def measures_independence(test: VolumeFields) -> bool:
    is_linear = Remark.LINEAR_ON_ZERO_ONE in test._context.remarks
    return test.statistic_name in LABELS and not is_linear


def bounds_text(at_most: Floats) -> str:
    """Such as "no cell above 1", or "an empty diagonal and no cell above 5"."""
    forbidden = at_most == 0
    others = at_most[~forbidden]
    caps = others[np.isfinite(others)]
    phrases = []
    if np.array_equal(forbidden, np.eye(len(at_most))):
        phrases.append("an empty diagonal")
    elif forbidden.any():
        phrases.append(counted(int(forbidden.sum()), "forbidden cell"))
    if caps.size:
        span = " to ".join(f"{cap:,.0f}" for cap in np.unique([caps.min(), caps.max()]))
        if caps.size == others.size and caps.min() == caps.max():
            phrases.append(f"no cell above {span}")
        else:
            phrases.append(f"{counted(caps.size, 'cell')} of at most {span}")
    return " and ".join(phrases)


def _conditions(test: VolumeFields) -> str:
    at_most = test._context.at_most
    return "these margins" if at_most is None else f"these margins and {bounds_text(at_most)}"


def meaning(test: VolumeFields) -> str:
    if not test.converged:
        take = "Take" if test._context.is_best_chain else "Use the method auto, or take"
        more = f"more samples than {test.samples:,}: ten times as many, to begin with"
        return f"{UNMIXED} {take} {more}."
    if not test.testable:
        return _no_test(test)
    if measures_independence(test):
        claim = (
            f"are at least as close to independence as this one, as {label_of(test)} measures it"
        )
    else:
        claim = f"have a value of {label_of(test)} no greater than this table's"
    sentence = f"Of all tables with {_conditions(test)}, {_share(test)} {claim}."
    if test.estimator == "hits" and not test.hits:
        return f"No sampled table was a hit, so V < {test.interval[1]:.2g}. {sentence}"
    return sentence


def _share(test: VolumeFields) -> str:
    if test.estimator == "enumeration":
        return f"exactly {test.hits:,} of the {test.samples:,} ({_percentage(test.volume)})"
    if test.estimator != "hits":
        return f"a share of about {scientific(test.log_volume, 2)}"
    if not test.hits:
        return f"fewer than {100 * test.interval[1]:.2g}%"
    return "nearly all" if test.volume > NEARLY_ALL else f"about {_percentage(test.volume)}"


def _percentage(share: float) -> str:
    return "over 99.9%" if NEARLY_ALL < share < 1 else f"{100 * share:.3g}%"


def _no_test(test: VolumeFields) -> str:
    is_listed = test.estimator == "enumeration"
    if test._context.is_only_table:
        return f"There is no test: this is the only table with {_conditions(test)}."
    which = f"all {test.samples:,}{'' if is_listed else ' sampled'} tables with {_conditions(test)}"
    advice = "Choose a statistic that varies among them."
    at_most = test._context.at_most
    if test.statistic_name in LABELS and at_most is not None and at_most.max() == 1:
        advice = OF_PAIRS
    return f"There is no test: {label_of(test)} is the same on {which}. {advice}"


def warnings(test: VolumeFields, about_volume: bool = False) -> list[str]:
    """With `about_volume`, not that on the classical p-value."""
    obstacle = test._context.obstacle
    first = [] if obstacle is None else [_obstacle(obstacle)]
    remarks = [r for r in test._context.remarks if not (about_volume and r is Remark.SMALL_COUNTS)]
    return first + [_remark(test, remark) for remark in remarks]


def _obstacle(obstacle: Obstacle) -> str:
    if obstacle.cause == "user's statistic":
        return "Only chi2 and likelihood_ratio get estimates of rarer V."
    reason = {
        "cost": f"annealing would take over {duration(obstacle.seconds)} of processor time, and "
        "perhaps far longer. To run it all the same, ask for a relative error",
        "frozen": "annealing froze before it came as close as this table",
        "seldom reached": "annealing too seldom came as close as this table",
        "uneven": "a few runs carried all the weight, or their chains disagreed",
    }[obstacle.cause]
    return f"There is no better estimate, because {reason}."


def _remark(test: VolumeFields, remark: Remark) -> str:
    if remark is Remark.ZERO_ONE_WITHOUT_BOUNDS:
        return (
            "This table has only 0s and 1s, but was compared with tables of larger counts too. If "
            "it records presence and absence, give at_most=1 (--at-most 1): V can be quite "
            "different."
        )
    if remark is Remark.LINEAR_ON_ZERO_ONE:
        return (
            "On 0/1 tables chi-square is linear in the cells, and does not measure independence: "
            f"it tells only whether the 1s lie in rows and columns with small sums. {OF_PAIRS}"
        )
    advice = "" if test.conditional_p_value is None else ": use the conditional one"
    return f"Expected counts are too small for the classical p-value{advice}."
