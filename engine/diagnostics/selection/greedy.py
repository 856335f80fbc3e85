"""Add candidates one at a time, each time the best, until none is good enough: greedy forward selection."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Candidate = TypeVar("Candidate", bound=Hashable)
Score = TypeVar("Score")


@dataclass(frozen=True)
class ForwardStep(Generic[Candidate, Score]):
    """A step tries each candidate that is left, together with those that earlier steps added."""

    number: int  # from 1
    baseline: Score  # of the model before this step
    scores: Mapping[Candidate, Score]  # of that model with each candidate, in the order tried
    winner: Candidate | None  # None ends the selection


def select_forward(
    candidates: Sequence[Candidate],
    baseline: Score,
    *,
    score: Callable[[list[Candidate]], Score],
    pick_winner: Callable[[Score, Mapping[Candidate, Score]], Candidate | None],
    must_precede: Callable[[Candidate, Candidate], bool] = lambda first, second: False,
) -> Iterator[ForwardStep[Candidate, Score]]:
    """Yield the steps of a forward selection, until one has no winner or no candidate is left.

    `baseline` is the score without any candidate. `score` is given the winners so far, in the order in which they were
    added, followed by the candidate to try. `pick_winner` is given a step's baseline and its scores. A candidate is
    not tried while another that is left `must_precede` it.
    """
    added: list[Candidate] = []
    while remaining := [candidate for candidate in candidates if candidate not in added]:
        ready = [candidate for candidate in remaining if not any(must_precede(other, candidate) for other in remaining)]
        scores = {candidate: score([*added, candidate]) for candidate in ready}
        winner = pick_winner(baseline, scores)
        yield ForwardStep(number=len(added) + 1, baseline=baseline, scores=scores, winner=winner)
        if winner is None:
            return
        added.append(winner)
        baseline = scores[winner]
