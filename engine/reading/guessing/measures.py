"""Choose the catch and the effort, either of which may take several columns, and list the other plausible choices."""

from collections.abc import Sequence

import numpy as np

from engine.logbook.names import header_words
from engine.logbook.roles import unit_in
from engine.reading.combination import PRODUCT, Combination
from engine.reading.guessing.concepts import concepts_of, names_a_taxon, split_header, unknown_words
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.known_names import score_name
from engine.reading.guessing.ranking import HINTED, LIKELY, TAXON, Candidate
from engine.reading.guessing.signs import score_header

RIVAL = 0.75  # a column that scores this share of the best one's score could as well have the role
_MOST_PARTS = 8
_TIME = {"duration", "hours", "minutes", "seconds", "days", "day", "time", "hour"}
_MULTIPLIES_TIME = {"nets", "lines", "people", "person", "traps"}
_MAY_MULTIPLY_TIME = _MULTIPLIES_TIME | {"crew", "gear", "vessels"}
_NOT_A_CATCH = {"money", "per", "cpue", "share", "length", "mean", "identifier", "effort", "transformed"}
_NOT_A_CATCH |= {"discard", "clerical", "sample", "organ"}


def is_rate(header: str) -> bool:
    """Tell whether a header names a catch that has already been divided by its effort."""
    return score_header(header, "rate") >= LIKELY


def choose_catch(ranked: Sequence[Candidate]) -> str:
    """Take the best candidate, unless it is merely the first of many species that have a column each."""
    named = [each.header for each in ranked if score_name(each.header, "catch")]
    if ranked and ranked[0].score >= LIKELY:
        equals = [each.header for each in ranked if each.score >= 0.95 * ranked[0].score]
        if ranked[0].header in named or len({_subject_of(header) for header in equals}) < 3:
            return ranked[0].header
    taxa = [each.header for each in ranked if names_a_taxon(each.header) and each.score >= 0.9 * TAXON]
    return next(iter(named or (taxa if len(set(map(_subject_of, taxa))) == 1 else ())), "")


def columns_of_species(evidence: Evidence, species: str) -> list[str]:
    """List the columns of catches whose headers name a species, with the plainest first and weights before numbers."""
    wanted = header_words(species)
    found = [
        header
        for header in evidence.headers
        if wanted
        and (set(wanted) <= set(split_header(header)) or header_words(header) == wanted)
        and not concepts_of(header) & _NOT_A_CATCH
        and np.isfinite(evidence.numbers(header)).any()
    ]

    def rank(header: str) -> tuple[bool, bool]:
        return bool(set(unknown_words(header)) - set(wanted)), _measure_of(header) == "number"

    return sorted(found, key=rank)


def catch_of_species(evidence: Evidence, species: str) -> str:
    """Take the plainest column of a species, with any that are its like, as `skj_free` and `skj_raft` are."""
    found = columns_of_species(evidence, species)
    if not found:
        return ""
    return str(_total_of(evidence, [header for header in found if _are_parts_of_one(evidence, header, found[0])]))


def _are_parts_of_one(evidence: Evidence, header: str, other: str) -> bool:
    """Tell whether two headers have the same form, and are not one catch that has been measured in two ways."""
    return header == other or (
        _measure_of(header) == _measure_of(other)
        and len(split_header(header)) == len(split_header(other))
        and _subject_of(header) == _subject_of(other)
        and "form" not in concepts_of(header) | concepts_of(other)
        and not evidence.are_proportional(header, other)
    )


def _measure_of(header: str) -> str:
    return unit_in(header, "catch")


def _subject_of(header: str) -> str:
    """Find the word that says what a column is the catch of, which is the first one that means nothing else."""
    return next((word for word in unknown_words(header) if len(word) > 2), "")


def _total_of(evidence: Evidence, headers: Sequence[str]) -> Combination:
    """Add up the columns, unless one of them is their total already."""
    values = np.nan_to_num([evidence.numbers(header) for header in headers])
    for header, own in zip(headers, values, strict=True):
        is_sum = len(headers) > 2 and own.any() and np.isclose(2 * own, values.sum(axis=0), rtol=0.02).mean() > 0.9
        if is_sum or "total" in concepts_of(header):
            return Combination((header,))
    return Combination(tuple(headers))


def sum_around(evidence: Evidence, catch: str, ranked: Sequence[Candidate]) -> str:
    """Find a sum that the catch may be only one part of, as `tuna_free_t` is of itself and `tuna_raft_t`."""
    if catch not in evidence.headers or is_rate(catch):
        return ""
    kind = concepts_of(catch) - {"part"}
    is_numbered = any(word.isdigit() and len(word) == 1 for word in split_header(catch))
    is_split = is_numbered or bool(_subject_of(catch)) or "part" in concepts_of(catch)
    candidates = {each.header for each in ranked} if is_split else {catch}
    parts = [
        header
        for header in evidence.headers
        if header in candidates
        and concepts_of(header) - {"part"} == kind
        and _are_parts_of_one(evidence, header, catch)
    ]
    total = _total_of(evidence, parts)
    return str(total) if 1 < len(total.headers) <= _MOST_PARTS else ""


def raisings_of(evidence: Evidence, catch: str) -> list[str]:
    """List the products of a catch and a column that may raise a sample to the whole."""
    factors = [h for h in evidence.headers if "factor" in concepts_of(h) and h != catch and not evidence.is_constant(h)]
    return [str(Combination((catch, factor), PRODUCT)) for factor in factors if catch in evidence.headers]


def is_amount_of_gear(header: str) -> bool:
    """Tell whether a header counts anglers, rods or nets, which make an effort only together with a time."""
    concepts = concepts_of(header)
    return bool(concepts & _MULTIPLIES_TIME - {"traps"}) and not concepts & (_TIME | {"effort"})


def choose_effort(evidence: Evidence, ranked: Sequence[Candidate]) -> str:
    """Take the best candidate. Where that is a time or an amount of gear, and both are there, multiply them."""
    is_plain = bool(ranked) and ranked[0].score >= 0.9 and not concepts_of(ranked[0].header) & {"mean"}
    if not is_plain and (product := _count_times_share(evidence)):
        return product
    if not ranked or ranked[0].score < LIKELY:
        return next((each.header for each in ranked if score_name(each.header, "effort") >= 0.2), "")
    best = ranked[0].header
    if total := _hours_and_minutes(evidence, best):
        return total
    if "effort" in concepts_of(best) or (concepts_of(best) & _TIME and concepts_of(best) & _MAY_MULTIPLY_TIME):
        return best
    for product in products_around(evidence, best, ranked, _MULTIPLIES_TIME):
        amount, time = Combination.parse(product, evidence.headers).headers
        # Totals of anglers and of days grow together, and their product would count the size of a stratum twice.
        are_totals = evidence.correlation(amount, time) > 0.8
        if are_totals or np.isfinite(evidence.numbers(product)).sum() < 0.7 * np.isfinite(evidence.numbers(best)).sum():
            continue
        return next((each.header for each in ranked if evidence.are_proportional(each.header, product)), product)
    return best


def _count_times_share(evidence: Evidence) -> str:
    """Find a product such as `Sets * Hooks per set`, or `No. of tows * Mean tow duration`."""
    for share in evidence.headers:
        concepts = concepts_of(share)
        if not concepts & {"per", "mean"} or not concepts & {"hooks", "traps", "duration", "hours"} or is_rate(share):
            continue
        words = split_header(share)
        things = words[words.index("per") + 1 :] if "per" in words else words
        for count in evidence.headers:
            own = [word for word in split_header(count) if word not in ("no", "n", "number", "of", "total")]
            product = str(Combination((count, share), PRODUCT))
            if len(own) == 1 and own[0][-1] == "s" and own[0][:-1] in things and (evidence.numbers(product) > 0).any():
                return product
    return ""


def _hours_and_minutes(evidence: Evidence, hours: str) -> str:
    """Find the sum of whole hours and of the minutes beyond them, in the next column."""
    minutes = next(iter(evidence.headers[evidence.headers.index(hours) + 1 :]), "")
    if unit_in(hours, "effort") != "hours" or unit_in(minutes, "effort") != "minutes":
        return ""
    whole, rest = evidence.numbers(hours), evidence.numbers(minutes)
    is_split = not (whole % 1 > 0).any() and not (rest >= 60).any() and (rest > 0).any()
    return str(Combination((hours, minutes))) if is_split else ""


def products_around(
    evidence: Evidence, effort: str, ranked: Sequence[Candidate], gears: set[str] = _MAY_MULTIPLY_TIME
) -> list[str]:
    """List the products of an amount of gear and a time that have `effort` as one of their factors."""
    headers = [each.header for each in ranked if each.score >= HINTED and not evidence.is_constant(each.header)]
    times = [header for header in headers if concepts_of(header) & _TIME and not concepts_of(header) & gears]
    amounts = [header for header in headers if concepts_of(header) & gears and not concepts_of(header) & _TIME]
    pairs = [(amount, time) for amount in amounts for time in times if effort in (amount, time)]
    if any(evidence.are_proportional(effort, str(Combination((a, t), PRODUCT))) for a in amounts for t in times):
        return []  # it is such a product already
    return [str(Combination(pair, PRODUCT)) for pair in pairs]
