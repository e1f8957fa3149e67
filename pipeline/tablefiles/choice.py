"""Choose among the readings of a file, or refuse and offer them with their options."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from pipeline.errors import BadInput
from pipeline.tablefiles.options import Choice, Request
from pipeline.tablefiles.results import (
    Fault,
    Misplaced,
    Offer,
    OverBound,
    Reading,
    Refusal,
    Table,
    TooLarge,
)
from pipeline.tablefiles.scores import CLOSE, TOTALS_ADD_UP, UNLIKELY

MAX_OFFERS = 5
MAX_QUESTIONS = 2  # the answer to one question can raise another


class Outcome(NamedTuple):
    reading: Reading
    doubt: float
    result: Table | Fault


class Chosen(NamedTuple):
    table: Table
    runner_up: Offer | None  # unlikely, but worth a note


@dataclass
class Chooser:
    """Weighs the readings of one file under any options, and remembers what came out."""

    readings: Callable[[Request], Iterable[Reading]]
    known: dict[Request, list[Outcome]] = field(default_factory=dict)

    def choose(self, request: Request) -> Chosen | Refusal:
        outcomes = self._outcomes(request)
        verdict = self._verdict(request)
        if isinstance(verdict, Table):
            others = [
                o for o in outcomes if isinstance(o.result, Table) and o.result is not verdict
            ]
            return Chosen(verdict, next(self._offers(request, others), None))
        offers = list(islice(self._offers(request, outcomes), MAX_OFFERS))
        return Refusal(verdict, offers, any(outcome.reading.partial for outcome in outcomes))

    def _outcomes(self, request: Request) -> list[Outcome]:
        """What the readings that are worth a mention give, the best first and no table twice."""
        if request not in self.known:
            built: list[Outcome] = []
            for reading in sorted(self.readings(request), key=lambda reading: reading.doubt):
                if built and reading.doubt - TOTALS_ADD_UP >= built[0].doubt + UNLIKELY:
                    break  # not even totals could bring it near
                built.append(_outcome(reading))
                built.sort(key=lambda outcome: outcome.doubt)
            if not built:
                raise BadInput("no columns fit this layout; name them with --columns")
            near = [outcome for outcome in built if outcome.doubt < built[0].doubt + UNLIKELY]
            self.known[request] = _distinct(near)
        return self.known[request]

    def _verdict(self, request: Request) -> Table | Fault:
        outcomes = self._outcomes(request)
        close = [outcome for outcome in outcomes if outcome.doubt < outcomes[0].doubt + CLOSE]
        tables = [outcome.result for outcome in close if isinstance(outcome.result, Table)]
        faults = [outcome.result for outcome in close if isinstance(outcome.result, Fault)]
        for outcome in close:
            if isinstance(outcome.result, TooLarge) and not outcome.reading.partial:
                return outcome.result
        if close[0].reading.partial:
            return _more_variables(request)
        if len(tables) > 1:
            return Misplaced("the file can be read in more than one way; choose with an option")
        if tables and not any(outcome.reading.partial for outcome in close):
            # The user's bounds rule out the readings that break them.
            faults = [fault for fault in faults if not isinstance(fault, OverBound)]
        return faults[0] if faults else tables[0]

    def _offers(
        self, request: Request, outcomes: list[Outcome], questions: int = MAX_QUESTIONS
    ) -> Iterator[Offer]:
        seen: list[Table] = []
        for outcome in outcomes:
            for offer in self._offers_of(request, outcome, questions):
                if not any(_same_table(offer.table, table) for table in seen):
                    seen.append(offer.table)
                    yield offer

    def _offers_of(self, request: Request, outcome: Outcome, questions: int) -> list[Offer]:
        """The simplest options that select this outcome, with whatever mends its fault."""
        result = outcome.result
        if isinstance(result, Fault) and not (result.remedies and questions):
            return []
        for way, after in self._attempts(request, outcome.reading.ways):
            if isinstance(result, Table):
                verdict = self._verdict(after)
                if isinstance(verdict, Table) and _same_table(verdict, result):
                    return [Offer(way, verdict)]
            elif not way or _same_fault(self._outcomes(after)[0].result, result):
                offers = list(self._mended(after, way, result, questions))
                if offers:
                    return offers
        return []

    def _mended(
        self, request: Request, way: Choice, fault: Fault, questions: int
    ) -> Iterator[Offer]:
        for remedy, after in self._attempts(request, fault.remedies):
            verdict = self._verdict(after)
            if isinstance(verdict, Table):
                yield Offer(way | remedy, verdict)
            else:
                for more, table in self._offers(after, self._outcomes(after), questions - 1):
                    yield Offer(way | remedy | more, table)

    def _attempts(
        self, request: Request, ways: Iterable[Choice]
    ) -> Iterator[tuple[Choice, Request]]:
        """The ways that can be added to the options, each with the options that result."""
        for way in ways:
            new = {key: value for key, value in way.items() if getattr(request, key) != value}
            after = replace(request, **new)
            try:
                self._outcomes(after)
            except BadInput:
                continue
            yield new, after


def _outcome(reading: Reading) -> Outcome:
    try:
        table = reading.build()
    except Fault as fault:
        return Outcome(reading, reading.doubt, fault)
    return Outcome(reading, reading.doubt - TOTALS_ADD_UP * table.confirmed, table)


def _more_variables(request: Request) -> Fault:
    if request.communities:
        return Misplaced("it is not clear which columns give the sites and species; choose them")
    return Misplaced("the file has more variables than the two of a table; choose them")


def _distinct(outcomes: list[Outcome]) -> list[Outcome]:
    kept: list[Outcome] = []
    for outcome in outcomes:
        if not any(_same_table(outcome.result, earlier.result) for earlier in kept):
            kept.append(outcome)
    return kept


def _same_table(a: Table | Fault, b: Table | Fault) -> bool:
    if isinstance(a, Fault) or isinstance(b, Fault):
        return False
    return a.counts.shape == b.counts.shape and not (a.counts != b.counts).sum()


def _same_fault(a: Table | Fault, b: Fault) -> bool:
    return isinstance(a, Fault) and a.cause == b.cause
