"""Choose the effort, which may be a product or a sum of columns, and list the other plausible choices."""

from collections.abc import Sequence

from engine.logbook.roles import find_unit_in_header
from engine.reading.combination import PRODUCT, Combination
from engine.reading.guessing.catch_choice import is_rate
from engine.reading.guessing.concepts import find_concepts, split_header
from engine.reading.guessing.evidence import Evidence, find_next_header
from engine.reading.guessing.known_names import score_name
from engine.reading.guessing.ranking import HINTED_SCORE, LIKELY_SCORE, ScoredColumn

_TIME = {"duration", "hours", "minutes", "seconds", "days", "day", "time", "hour"}
_NEEDS_A_TIME = {"nets", "lines", "people", "person"}  # these are not an effort by themselves
_MULTIPLIES_TIME = _NEEDS_A_TIME | {"traps"}
_MAY_MULTIPLY_TIME = _MULTIPLIES_TIME | {"crew", "gear", "vessels"}
_COUNTING_WORDS = ("no", "n", "number", "of", "total")

_MIN_CLEAR_SCORE = 0.9
_MIN_NAME_SCORE = 0.2  # that of a telling word in a header of five words
_MAX_CORRELATION_OF_FACTORS = 0.8
_MIN_PRODUCT_COVERAGE = 0.7  # the rows that have the product, as a share of those that have the best single column


def is_amount_of_gear(header: str) -> bool:
    """Tell whether a header counts anglers, rods or nets, which make an effort only together with a time."""
    concepts = find_concepts(header)
    return bool(concepts & _NEEDS_A_TIME) and not concepts & _TIME and "effort" not in concepts


def choose_effort(evidence: Evidence, ranked: Sequence[ScoredColumn]) -> str:
    """Take the best candidate. Where that is a time or an amount of gear, and both are there, multiply them.

    Returns a header or a combination of headers, or "" if nothing is likely.
    """
    is_clear = bool(ranked) and ranked[0].score >= _MIN_CLEAR_SCORE and "mean" not in find_concepts(ranked[0].header)
    if not is_clear and (product := _find_count_times_average(evidence)):
        return product
    if not ranked or ranked[0].score < LIKELY_SCORE:
        known_names = [
            candidate.header for candidate in ranked if score_name(candidate.header, "effort") >= _MIN_NAME_SCORE
        ]
        return known_names[0] if known_names else ""

    best = ranked[0].header
    if total := _find_hours_plus_minutes(evidence, best):
        return total
    concepts = find_concepts(best)
    is_product_already = bool(concepts & _TIME and concepts & _MAY_MULTIPLY_TIME)
    if "effort" in concepts or is_product_already:
        return best
    for product in list_gear_time_products(evidence, best, ranked, _MULTIPLIES_TIME):
        if _is_usable_product(evidence, product, best):
            return _find_equivalent_column(evidence, product, ranked) or product
    return best


def list_gear_time_products(
    evidence: Evidence, effort: str, ranked: Sequence[ScoredColumn], gear_concepts: set[str] = _MAY_MULTIPLY_TIME
) -> list[str]:
    """List the products of an amount of gear and a time that have `effort` as one of their factors."""
    amounts = []
    times = []
    for candidate in ranked:
        if candidate.score < HINTED_SCORE or evidence.is_constant(candidate.header):
            continue
        concepts = find_concepts(candidate.header)
        if concepts & gear_concepts and not concepts & _TIME:
            amounts.append(candidate.header)
        elif concepts & _TIME and not concepts & gear_concepts:
            times.append(candidate.header)
    products = [Combination((amount, time), PRODUCT) for amount in amounts for time in times]
    if any(evidence.are_proportional(effort, str(product)) for product in products):
        return []  # it is such a product already
    return [str(product) for product in products if effort in product.headers]


def _is_usable_product(evidence: Evidence, product: str, best: str) -> bool:
    amount, time = Combination.parse(product, evidence.headers).headers
    # Totals of anglers and of days grow together, and their product would count the size of a stratum twice.
    if evidence.compute_rank_correlation(amount, time) > _MAX_CORRELATION_OF_FACTORS:
        return False
    return len(evidence.finite_numbers(product)) >= _MIN_PRODUCT_COVERAGE * len(evidence.finite_numbers(best))


def _find_equivalent_column(evidence: Evidence, product: str, ranked: Sequence[ScoredColumn]) -> str:
    """Find a column in which the product has already been worked out."""
    for candidate in ranked:
        if evidence.are_proportional(candidate.header, product):
            return candidate.header
    return ""


def _find_count_times_average(evidence: Evidence) -> str:
    """Find a product such as `Sets * Hooks per set`, or `No. of tows * Mean tow duration`."""
    for average in filter(_is_average_effort, evidence.headers):
        words = split_header(average)
        averaged_over = words[words.index("per") + 1 :] if "per" in words else words
        for count in evidence.headers:
            if not _counts_one_of(count, averaged_over):
                continue
            product = str(Combination((count, average), PRODUCT))
            if (evidence.numbers(product) > 0).any():
                return product
    return ""


def _is_average_effort(header: str) -> bool:
    concepts = find_concepts(header)
    is_average = bool(concepts & {"per", "mean"})
    is_effort = bool(concepts & {"hooks", "traps", "duration", "hours"})
    return is_average and is_effort and not is_rate(header)


def _counts_one_of(header: str, nouns: Sequence[str]) -> bool:
    """Tell whether a header is the plural of one of the nouns, as `No. of tows` is of `tow`."""
    words = [word for word in split_header(header) if word not in _COUNTING_WORDS]
    return len(words) == 1 and words[0].endswith("s") and words[0].removesuffix("s") in nouns


def _find_hours_plus_minutes(evidence: Evidence, hours_header: str) -> str:
    """Find the sum of whole hours and of the minutes beyond them, in the next column."""
    minutes_header = find_next_header(hours_header, evidence.headers)
    if (
        find_unit_in_header(hours_header, "effort") != "hours"
        or find_unit_in_header(minutes_header, "effort") != "minutes"
    ):
        return ""
    hours = evidence.numbers(hours_header)
    minutes = evidence.numbers(minutes_header)
    is_split = not (hours % 1 > 0).any() and not (minutes >= 60).any() and (minutes > 0).any()
    return str(Combination((hours_header, minutes_header))) if is_split else ""
