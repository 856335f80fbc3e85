"""The loop of forward selection, with a score that is simply the sum of its candidates' gains."""

from engine.diagnostics.selection.greedy import select_forward

GAINS = {"depth": 2, "vessel": 5, "vessel:depth": 9, "month": -1}


def steps(candidates, **options):
    def pick_winner(baseline, scores):
        return max((term for term in scores if scores[term] > baseline), key=scores.get, default=None)

    return list(
        select_forward(
            candidates, 0, score=lambda terms: sum(map(GAINS.get, terms)), pick_winner=pick_winner, **options
        )
    )


def test_the_best_is_added_until_none_improves_on_the_model_so_far():
    taken = steps(["depth", "vessel", "month"])
    assert [(step.number, step.baseline, step.winner) for step in taken] == [
        (1, 0, "vessel"),
        (2, 5, "depth"),
        (3, 7, None),
    ]
    assert taken[1].scores == {"depth": 7, "month": 4}


def test_an_interaction_waits_for_its_margins():
    taken = steps(
        ["vessel:depth", "depth", "vessel"], must_precede=lambda first, second: first != second and first in second
    )
    assert [step.winner for step in taken] == ["vessel", "depth", "vessel:depth"]
