"""Write numbers and lists as a person would, and sort names as a person expects."""

import re
from collections.abc import Iterable, Sequence

from rapidfuzz import fuzz, process

MAX_LISTED = 12  # items that a list names, unless it is told otherwise
_MIN_SIMILARITY = 75  # out of 100
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def listed(items: Iterable[object], most: int = MAX_LISTED, last: str = "and") -> str:
    """Write items as `a, b and c`. Past `most` of them, the rest are only counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def quoted(items: Iterable[object], most: int = MAX_LISTED, last: str = "and") -> str:
    """Write items as `"a", "b" and "c"`."""
    return listed((f'"{item}"' for item in items), most, last)


def bracketed(unit: str | None) -> str:
    """Write what follows a label to give its unit, such as ` (kg)`, or nothing where none is known."""
    return f" ({unit})" if unit else ""


def in_sentence(text: str) -> str:
    """Lower the first letter of text that is to stand within a sentence, unless it starts an abbreviation."""
    if text[1:2].islower():
        return text[0].lower() + text[1:]
    return text


def percent(share: float) -> str:
    """Write a share as a percentage that never rounds to all or nothing unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    if 0 < share < 0.1 or 0.99 < share < 1:
        return f"{share:.1%}"
    return f"{share:.0%}"


def plain_number(value: float) -> str:
    """Write a number as a person would type it: `65`, not `65.0`."""
    return f"{value + 0.0:.15g}"  # adding zero turns -0 into 0


def rounded_number(value: float, digits: int = 5) -> str:
    """Round a number for the eye: to so many significant digits, but never within its whole part."""
    whole_digits = len(f"{abs(value):.0f}")
    return plain_number(float(f"{value:.{max(digits, whole_digits)}g}"))


def find_nearest_name(word: str, names: Sequence[str]) -> str:
    """Return the name that is spelled most like a word, or nothing if none is close."""
    match = process.extractOne(word, names, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=_MIN_SIMILARITY)
    return match[0] if match else ""


def alternatives(word: str, known: Iterable[str]) -> str:
    """Offer the known name that is nearest to one that was not recognized, or else all of them."""
    names = list(known)
    nearest = find_nearest_name(word, names)
    if nearest:
        return f'Did you mean "{nearest}"?'
    if names:
        return f"Choose from {quoted(names, 30, 'or')}."
    return "There are none to choose from."


def natural_order(text: str) -> tuple[object, ...]:
    """Return a sort key that puts `V2` before `V10`, and numbers in order of size."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
        return (0, float(text), text)
    pieces = re.split(r"([0-9]+)", text.casefold())  # every second piece is a run of digits
    return (1, [float(piece) if position % 2 else piece for position, piece in enumerate(pieces)], text)
