"""The facts that a run has shown. `answer.py` puts them into words, and claims nothing else.

Each record's docstring states its fact. "Clearly" means that the paired difference lies outside its
confidence interval, after that is widened for the number of comparisons.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from .._storage.stored_run import Row
from .leaderboard import MAIN_MEASURES, BoardEntry, Leaderboard
from .ranking import is_behind, order_of


@dataclass(frozen=True)
class Lowest:
    """No entry considered is below `first` on the measure, and `tied` are not clearly above it."""

    measure: str
    first: BoardEntry
    tied: list[BoardEntry]

    @property
    def entries(self) -> list[BoardEntry]:
        return [self.first, *self.tied]

    @property
    def is_settled(self) -> bool:
        """Whether the values are exact. If not, the fact rests on the worst cases found so far."""
        return all(entry.is_settled(self.measure) for entry in self.entries)


@dataclass(frozen=True)
class BestRobust(Lowest):
    """The lowest mean among the entries whose robustness was shown to be finite.

    If there is no such entry, `is_shown` is false, and the candidates are the entries whose
    robustness was not found to be infinite. `has_open_rival` means that an entry with a lower mean
    may have a finite robustness too.
    """

    is_shown: bool
    has_open_rival: bool


@dataclass(frozen=True)
class Placing:
    """`entry` is number `place` of `among`, and is clearly ahead of its nearest rival (`side` is
    1), clearly behind it (-1), or neither (0).
    """

    entry: BoardEntry
    place: int
    among: int
    rival: BoardEntry | None
    side: int


@dataclass(frozen=True)
class Lead:
    """An algorithm is clearly ahead of the overall winner in `count` scenarios.

    `row` is its result in the scenario where its lead is largest, and `first_row` is the overall
    winner's result there.
    """

    count: int
    row: Row
    first_row: Row


@dataclass(frozen=True)
class WithinError:
    """Who has the lowest worst ratio when the prediction error is bounded.

    There are `cases` pairs of a price model and an error bound. `wins` lists each algorithm with
    the number of cases that it wins. Unless `is_settled`, some winning ratios are lower bounds.
    """

    cases: int
    wins: list[tuple[int, int]]
    is_settled: bool


class Findings:
    def __init__(self, board: Leaderboard) -> None:
        self._board, self._run = board, board.run

    def lowest(self, measure: str, among: list[BoardEntry] | None = None) -> Lowest | None:
        """Find the best of `among`, which must be in ranked order.

        By default the candidates are all entries that have the measure in every scenario.
        """
        board = self._board
        if not (ranked := board.leading(board.ranked_by(measure) if among is None else among)):
            return None
        first, *rivals = ranked
        tied = [entry for entry in rivals if not board.is_behind(entry, first, measure)]
        return Lowest(measure, first, tied)

    def best_robust(self, measure: str) -> BestRobust | None:
        ranked = self._board.ranked_by(measure)
        finite = [entry for entry in ranked if math.isfinite(entry.value("robustness"))]
        shown = [entry for entry in finite if entry.is_settled("robustness")]
        if not (lowest := self.lowest(measure, shown or finite)):
            return None
        has_open_rival = lowest.first is not finite[0]
        return BestRobust(measure, lowest.first, lowest.tied, bool(shown), has_open_rival)

    @cached_property
    def beaten(self) -> list[BoardEntry]:
        """The entries that one rival beats on average, consistency and robustness, worst first."""
        board = self._board
        return [e for e in board.leading(board.entries)[::-1] if e.algorithm in board.beaten_by]

    @property
    def is_beaten_settled(self) -> bool:
        """Whether `beaten` is certain. If not, a worst case that was missed could change it."""
        entries = (entry for entry in self._board.entries if not entry.rows[0].learns)
        return all(entry.is_settled(measure) for entry in entries for measure in MAIN_MEASURES)

    def placing(self, entry: BoardEntry) -> Placing | None:
        board, measure = self._board, self._board.measure
        ranked = board.leading(board.ranked_by(measure))
        if entry not in ranked:
            return None
        orders = [other.order(measure) for other in ranked]
        place = orders.index(entry.order(measure)) + 1

        def distance(rival: BoardEntry) -> list[float]:
            pairs = zip(rival.order(measure), entry.order(measure), strict=True)
            return [0 if one == other else abs(one - other) for one, other in pairs]

        rival = min((other for other in ranked if other is not entry), key=distance, default=None)
        if rival is None:
            return Placing(entry, place, len(ranked), None, 0)
        side = board.is_behind(rival, entry, measure) - board.is_behind(entry, rival, measure)
        return Placing(entry, place, len(ranked), rival, side)

    @cached_property
    def leads(self) -> list[Lead]:
        """The algorithms that clearly beat the overall winner and are the best in some scenario.

        Each sweep is represented once. The list is empty only if no algorithm is clearly ahead of
        the overall winner in any scenario.
        """
        board, run, measure = self._board, self._run, self._board.measure
        if not (ranked := board.ranked_by(measure)):
            return []
        first, pairs = ranked[0].algorithm, run.pairs_by(measure)
        comparisons = max(1, len(board.entries) - 1) * len(board.scenarios)
        ahead: dict[int, list[tuple[float, int]]] = {}  # each lead's size and scenario
        best_somewhere = set()
        for scenario in board.scenarios:
            rows = [
                row
                for row in board.chosen.rows_of(scenario)
                if (pair := pairs.get((scenario, first, row.algorithm)))
                and is_behind(run, [pair], comparisons)
            ]
            for row in rows:
                gap = pairs[scenario, first, row.algorithm].difference
                ahead.setdefault(row.algorithm, []).append((gap, scenario))
            if rows:
                best_somewhere.add(min(rows, key=lambda row: order_of(row, measure)).algorithm)
        of_each_sweep: dict[int, Lead] = {}
        for algorithm in sorted(best_somewhere, key=lambda at: (-len(ahead[at]), at)):
            rows = run.rows_of(max(ahead[algorithm])[1])
            lead = Lead(len(ahead[algorithm]), rows[algorithm], rows[first])
            of_each_sweep.setdefault(board.sweep_of[algorithm][0], lead)
        return list(of_each_sweep.values())

    @cached_property
    def within_error(self) -> WithinError | None:
        cases: dict[object, dict[int, tuple[float, bool]]] = {}
        for world in range(len(self._run.worlds)):
            for row, box, case in self._run.within_error(world):
                own = cases.setdefault((world, box.days_error, box.price_error), {})
                own[row.algorithm] = round(case.ratio, 9), case.at_least or row.learns
        winners = [
            (algorithm, is_open)
            for own in cases.values()
            for algorithm, (ratio, is_open) in own.items()
            if ratio == min(own.values())[0] < math.inf
        ]
        if not winners:
            return None
        wins = Counter(algorithm for algorithm, _ in winners).most_common()
        return WithinError(len(cases), wins, not any(is_open for _, is_open in winners))
