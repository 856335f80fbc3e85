"""Split a header into words, and find the concepts that they stand for."""

import re
from collections import defaultdict
from functools import lru_cache

from engine.logbook.names import header_words
from engine.reading.guessing.vocabulary import GLUED, TAXA, WORDS

_SHORTEST_PIECE = 3
_SHORTEST_STEM = 5  # of a word that is recognized at one end of an unknown one
_LONGEST_WORD = 40
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_PHRASES = {
    "call sign": "callsign",
    "man hours": "crew hours",
    "alat tangkap": "gear",
    "jenis ikan": "species",
    "jenis api": "gear",
    "position n": "latitude",
    "position e": "longitude",
}


def _index_words() -> dict[str, frozenset[str]]:
    concepts: dict[str, set[str]] = defaultdict(set)
    for concept, words in WORDS.items():
        for word in words.split():
            concepts[word] |= {concept} - {""}
    return {word: frozenset(own) for word, own in concepts.items()}


_CONCEPTS = _index_words()
_TAXA = frozenset(TAXA.split())


@lru_cache(maxsize=65_536)
def split_header(header: str) -> tuple[str, ...]:
    """Split `TripDays`, `total_weight_kg` or `hauldur` into words. A slash reads as `per`, and `#` as `number`."""
    spelled = header.replace("/", " per ").replace("#", " number ").replace("%", " percent ").replace("²", "2")
    spelled = re.sub(r"\b[Nn][°º]", "no ", spelled)
    pieces = []
    for piece in re.findall(r"[^\W_]+", spelled):
        word = "".join(header_words(piece))
        is_known = word in _CONCEPTS or (piece[:2].isupper() and len(word) <= _LONGEST_WORD and _split_wholly(word))
        pieces.append(word if is_known else _CASE_CHANGE.sub(" ", piece))
    text = " ".join(header_words(" ".join(pieces)))
    for phrase, meaning in _PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", meaning, text)
    return tuple(part for word in text.split() for part in _split_word(word))


def _split_word(word: str) -> tuple[str, ...]:
    if word in _CONCEPTS or len(word) > _LONGEST_WORD:
        return (word,)
    runs = re.findall(r"[0-9]+|[^0-9]+", word)
    if len(runs) > 1:
        if word[-3:] == "km2":
            return (*_split_word(word[:-3]), "km2")
        return tuple(part for run in runs for part in _split_word(run))
    return _split_wholly(word) or _split_at_a_stem(word)


@lru_cache(maxsize=65_536)
def _split_wholly(word: str) -> tuple[str, ...]:
    """Cut a word into the fewest known words, or give nothing if some of it would be left over."""
    if word in _CONCEPTS and (len(word) >= _SHORTEST_PIECE or word in GLUED[1:]):
        return (word,)
    splits = []
    for length in range(len(word) - 1, 0, -1):
        head = word[:length]
        is_piece = head in GLUED or (head in _CONCEPTS and length >= _SHORTEST_PIECE)
        if is_piece and (rest := _split_wholly(word[length:])):
            splits.append((head, *rest))
    return min(splits, key=len, default=())


def _split_at_a_stem(word: str) -> tuple[str, ...]:
    """Find a long known word at either end of an unknown one, as in `dorschgewicht`."""
    for length in range(len(word) - 1, _SHORTEST_STEM - 1, -1):
        if word[-length:] in _CONCEPTS:
            return (word[:-length], word[-length:])
        if word[:length] in _CONCEPTS and len(word) - length > 1:
            return (word[:length], word[length:])
    return (word,)


@lru_cache(maxsize=65_536)
def concepts_of(header: str) -> frozenset[str]:
    """Find the concepts in a header."""
    words = split_header(header)
    concepts = set().union(*(_CONCEPTS.get(word, ()) for word in words))
    if words[:1] == ("log",) and len(words) > 1 and not concepts & {"date", "identifier", "number"}:
        concepts.add("transformed")
    if "cod" in words and (words[0] != "cod" or len(words) == 1 or concepts & _OF_A_CATCH):
        concepts -= _only_from("cod", words)  # the fish, and not the Spanish for a code
    if _numbers_one_thing(words, concepts):
        concepts.add("identifier")
    return frozenset(concepts)


_OF_A_CATCH = {"catch", "weight", "kilograms", "tally", "cpue", "number", "amount", "part", "form"}
_NUMBERED = {"operation", "trip", "cruise", "site", "vessel", "licence", "registration", "person", "sample", "area"}


def _only_from(word: str, words: tuple[str, ...]) -> set[str]:
    others = set().union(*(_CONCEPTS.get(other, ()) for other in words if other != word))
    return set(_CONCEPTS[word]) - others


def _numbers_one_thing(words: tuple[str, ...], concepts: set[str]) -> bool:
    """Tell `Haul no.` and `effort_no`, which are labels, from `No. of hauls` and `catch_no`, which are counts."""
    if "number" not in concepts or concepts & {"catch", "total", "per", "fish"}:
        return False
    if words[-1] in ("no", "nr") and concepts == {"effort", "number"}:
        return True
    return bool(concepts & _NUMBERED) and not concepts & {"hooks", "traps", "nets", "lines", "people", "days", "crew"}


def numbers_gear(header: str) -> bool:
    """Tell whether a header is like `Hook no.`, which may say either which hook or how many."""
    first, *rest = split_header(header) or ("",)
    return first in ("hook", "net", "trap", "pot", "line") and rest in ([], ["no"], ["nr"], ["number"])


def names_a_taxon(header: str) -> bool:
    """Tell whether a header has the common name of a fish or a shellfish in it."""
    return any(word in _TAXA or (word.endswith("fish") and len(word) > 6) for word in header_words(header))


def unknown_words(header: str) -> list[str]:
    """List the words that the vocabulary lacks, such as the name of a species."""
    words = split_header(header)
    is_fish = "cod" in words and "identifier" not in concepts_of(header)
    return [word for word in words if (word not in _CONCEPTS and not word.isdigit()) or (word == "cod" and is_fish)]


def identifies_operations(header: str) -> bool:
    """Tell whether a header is like `Haul no.`, `set` or `trip_id`."""
    concepts = concepts_of(header)
    things = {"operation", "trip"}
    if "identifier" in concepts:
        things |= {"effort", "fishing"}
    others = concepts - things - {"identifier", "number", "fishing", "start", "tally", "name"}
    return bool(concepts & things) and not others


_OF_THE_FISHING = {
    *("vessel", "gear", "nets", "lines", "hooks", "traps", "rigging", "trip", "operation", "fishing", "effort"),
    *("crew", "people", "person", "site", "distance", "environment", "duration", "mean", "extreme", "clerical"),
}


def may_describe_fish(header: str) -> bool:
    """Tell whether a header has a word such as `length`, `sex` or `grade`, and none that is of the fishing."""
    concepts = concepts_of(header)
    return bool(concepts & {"length", "size", "trait", "lot"}) and not concepts & (_OF_THE_FISHING | {"longitude"})


def describes_one_fish(header: str) -> bool:
    """Tell whether a header is like `Length (cm)` or `Grade`, and cannot be a leader's length or the moon's age."""
    others = concepts_of(header) - {"length", "size", "trait", "lot", "fish", "catch", "species", "total", "sample"}
    is_plain = others <= {"type", "identifier", "number", "name"} and all(len(w) <= 2 for w in unknown_words(header))
    return may_describe_fish(header) and is_plain
