"""Changes that a stored run can take if its rows, made again, come out the same.

A longer `record` is one: the new columns come from the stored states, or from the same chains run
again. An edit of users' code is another, for a digest cannot tell a new function in the file, or a
mended error, from another meaning. The rows can.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.config.document import BadKey, Key
from pipeline.config.points import Point
from pipeline.experiments.kinds.registry import experiment_of
from pipeline.experiments.planning.plan import RunPlan
from pipeline.store.data import DataFile, held_rows
from pipeline.store.manifest import Manifest
from pipeline.store.origins import rows_made_by
from pipeline.usercode import code as user_code
from pipeline.usercode.code import Match

# What is replayed of a run whose digests cannot tell whether its code has changed.
SAMPLED_POINTS = 8
SAMPLED_SECONDS = 2.0  # at each point, within these bounds on its rows:
FEWEST_SAMPLED_ROWS = 3
MOST_SAMPLED_ROWS = 200


class CodeChange(NamedTuple):
    home: str  # the file that the config names, or the object
    piece: str  # that itself, or a module that it imports
    is_only_unknown: bool  # the digests cannot tell whether it has changed

    def __str__(self) -> str:
        has = "may have" if self.is_only_unknown else "has"
        return f"the code in {self.piece} {has} changed since the rows were stored"


class Recomputation(NamedTuple):
    """The stored rows of a point that are to be made again."""

    point: Point
    rows: list[range]
    from_states: bool


@dataclass(frozen=True)
class Change:
    plan: RunPlan
    stored: Manifest
    new_columns: list[str]
    code: list[CodeChange]

    def __bool__(self) -> bool:
        return bool(self.new_columns or self.code)

    def __str__(self) -> str:
        facts = [str(change) for change in self.code[:1]]
        if self.new_columns:
            facts.insert(0, f"the stored rows lack {', '.join(self.new_columns)}")
        return ", and ".join(facts)

    @property
    def key(self) -> Key:
        """Of the config, for a refusal to point at."""
        samplers = {user_code.home(name) for name in self.plan.config.sampler}
        if not self.new_columns and self.code[0].home in samplers:
            return ("sampler",)
        return ("record",)

    @property
    def needs_all_rows(self) -> bool:
        return bool(self.new_columns) or not all(change.is_only_unknown for change in self.code)

    def applied(self) -> Manifest:
        """The stored run as it will be, with the same points and chains."""
        stored = self.stored
        digests = stored.user_code | user_code.digests(self.plan.code)
        if not self.new_columns:
            return dataclasses.replace(stored, user_code=digests)
        record = self.plan.config.recorded()
        own = [user_code.short_name(name) for name in record]
        columns = {name: column for name, column in stored.columns.items() if name not in own}
        columns |= {k: stored.columns.get(k, v) for k, v in self.plan.columns.items() if k in own}
        return dataclasses.replace(
            stored,
            config=stored.config | {"record": record},
            columns=columns,
            user_code=digests,
        )

    def recomputations(self, files: dict[str, list[DataFile]]) -> list[Recomputation]:
        """Refuses if rows that must be made again cannot be."""
        points = [p for p in self.stored.points if files.get(p.id) and self._touches(p)]
        if self.needs_all_rows:
            return [self._all_of(point, files[point.id]) for point in points]
        possible = [self._possible(point, files[point.id]) for point in points]
        possible = [found for found in possible if found.rows]
        spread = possible[:: max(1, len(possible) // SAMPLED_POINTS)][:SAMPLED_POINTS]
        return [_first_few(found, files[found.point.id]) for found in spread]

    def _touches(self, point: Point) -> bool:
        used = {user_code.home(name) for name in (point.sampler, *self.plan.config.recorded())}
        return bool(self.new_columns) or any(change.home in used for change in self.code)

    def _has_its_sampler(self, point: Point) -> bool:
        return not point.is_users or user_code.home(point.sampler) in self.plan.code

    def _states_will_do(self, point: Point) -> bool:
        """Not if the chain's own code is in doubt, or only its code knows its type of state."""
        if "state" not in self.stored.columns or point.family is None:
            return False
        edited = {change.home for change in self.code}
        return self._has_its_sampler(point) and user_code.home(point.sampler) not in edited

    def _possible(self, point: Point, files: list[DataFile]) -> Recomputation:
        config = self.plan.config
        if self._states_will_do(point):
            return Recomputation(point, held_rows(files), from_states=True)
        rows = []
        if config.repeatable and self._has_its_sampler(point):
            version = config.sampler_at(point, self.plan.code).stream_version
            rows = rows_made_by(point, held_rows(files), version)
        return Recomputation(point, rows, from_states=False)

    def _all_of(self, point: Point, files: list[DataFile]) -> Recomputation:
        found = self._possible(point, files)
        if sum(map(len, found.rows)) == sum(map(len, held_rows(files))):
            return found
        if not self.plan.config.repeatable:
            reason = "measured times do not repeat"
        elif not self._has_its_sampler(point):
            reason = f"the config no longer lists {point.sampler}, which made some of them"
        else:
            reason = f"the kernel of {point.sampler} has changed, and now draws other numbers"
        raise BadKey(self.key, f"{self}. The rows cannot be made again: {reason}")


def change_of(plan: RunPlan, stored: Manifest) -> Change:
    """Only a `record` that keeps all that it had counts as longer."""
    before = experiment_of(stored).recorded()
    record = plan.config.recorded()
    added = [name for name in record if name not in before]
    is_longer = bool(before) and set(before) < set(record)
    new_columns = [user_code.short_name(name) for name in added] if is_longer else []
    return Change(plan, stored, new_columns, _code_changes(plan, stored))


def _code_changes(plan: RunPlan, stored: Manifest) -> list[CodeChange]:
    changes = []
    for home, source in plan.code.items():
        for piece, digest in source.digests.items():
            if piece not in stored.user_code:
                continue
            match = user_code.compare(stored.user_code[piece], digest)
            if match is not Match.SAME:
                changes.append(CodeChange(home, piece, match is Match.UNKNOWN))
    return sorted(changes, key=lambda change: change.is_only_unknown)


def _first_few(found: Recomputation, files: list[DataFile]) -> Recomputation:
    seconds_for_a_row = files[0].cost().seconds / len(files[0].rows)
    count = MOST_SAMPLED_ROWS
    if count * seconds_for_a_row > SAMPLED_SECONDS:
        count = max(int(SAMPLED_SECONDS / seconds_for_a_row), FEWEST_SAMPLED_ROWS)
    return found._replace(rows=[found.rows[0][:count]])
