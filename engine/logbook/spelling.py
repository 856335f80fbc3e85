"""Tell when two names are probably one, spelled in two ways.

A slip is one insertion, deletion, substitution or swap of neighbouring letters: an optimal string alignment (OSA)
distance of 1.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

from rapidfuzz import process
from rapidfuzz.distance import OSA

from engine.logbook.names import split_into_words

_PIECE = re.compile(r"(?:^-)?[0-9]+(?:[.,][0-9]+)?|[<>≤≥+%=]|[^0-9<>≤≥+%=]+")
_NUMBER_OR_SIGN = re.compile(r"-?[0-9]|[<>≤≥+%=]")
_SHIP_PREFIX = re.compile(r"^(f/?v|m/?v|m/?f/?v|m/s)\b\W*(?=\w)", re.I)
_ROMAN_DIGITS = set("ivxl")
_MAX_COMPARED_NAMES = 5000
# Two words that are a slip apart count as one only if they are this long.
_MIN_SHORTER_WORD = 5
_MIN_LONGER_WORD = 6


def normalize_name(name: str) -> str:
    """Reduce a name to a form that ignores case, accents, spaces, punctuation and leading zeros."""
    return "".join(piece if piece.isalpha() else f" {piece} " for piece in _split_name(name)) or name


def find_spelling_variants(counts: Mapping[str, int]) -> dict[str, str]:
    """Map each name that looks like a commoner one to that one.

    Besides those with one plain form, names are alike if they differ by one slip within one long word. So numbers,
    numerals and single letters, which tell sister ships and neighbouring areas apart, are never overlooked.
    """
    # Of names that are equally common, one in mixed case is preferred.
    commonest_first = sorted(counts, key=lambda name: (-counts[name], name.isupper(), name.islower()))
    name_of_form: dict[str, str] = {}
    preferred = {}
    for name in commonest_first:
        commonest = name_of_form.setdefault(normalize_name(name), name)
        if commonest != name:
            preferred[name] = commonest
    preferred |= _find_slips(list(name_of_form.values())[:_MAX_COMPARED_NAMES])
    # The commonest name of a plain form may itself be a slip for another.
    return {name: preferred.get(other, other) for name, other in preferred.items()}


def _find_slips(names: list[str]) -> dict[str, str]:
    """Map each name that is one slip from an earlier one to that one."""
    intended: dict[str, str] = {}
    # A word is compared only with those that stand at the same place among the same other pieces.
    earlier_by_context: dict[tuple[object, ...], list[tuple[str, str]]] = defaultdict(list)
    for name in names:
        pieces = _split_name(name)
        for position, word in enumerate(pieces):
            if len(word) < _MIN_SHORTER_WORD or not word.isalpha() or set(word) <= _ROMAN_DIGITS:
                continue
            context = (position, *pieces[:position], *pieces[position + 1 :])
            earlier = earlier_by_context[context]
            if match := _match_word(word, earlier):
                intended.setdefault(name, match)
            elif name not in intended:
                earlier.append((word, name))
    return intended


def _match_word(word: str, candidates: list[tuple[str, str]]) -> str | None:
    """Find the name whose word is within one slip of this one, among pairs of a word and the name that has it."""
    nearest = process.extractOne(word, [other for other, _ in candidates], scorer=OSA.distance, score_cutoff=1)
    if nearest is None:
        return None
    _, _, position = nearest
    other_word, name = candidates[position]
    return name if max(len(word), len(other_word)) >= _MIN_LONGER_WORD else None


def _split_name(name: str) -> list[str]:
    """Split a name into plain words, numbers without leading zeros, and signs. A prefix such as F/V is dropped."""
    pieces = []
    for piece in _PIECE.findall(_SHIP_PREFIX.sub("", name)):
        if _NUMBER_OR_SIGN.match(piece):
            pieces.append(piece.lstrip("0") or "0")
        else:
            pieces.extend(split_into_words(piece))
    return pieces
