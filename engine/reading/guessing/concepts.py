"""Split a header into words, and find the concepts that they stand for."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from engine.logbook.names import split_into_words
from engine.reading.guessing.vocabulary import GLUED_PREFIXES, GLUED_SUFFIXES, TAXA, WORDS_BY_CONCEPT

_MIN_PIECE_LENGTH = 3  # of a word within a compound
_MIN_STEM_LENGTH = 5  # of a word that is recognized at one end of an unknown one
_MAX_COMPOUND_LENGTH = 40
_MAX_ABBREVIATION_LENGTH = 2
_MIN_FISH_NAME_LENGTH = 7  # for a word that ends in "fish", as catfish does

_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORDS_FOR_SYMBOLS = str.maketrans({"/": " per ", "#": " number ", "%": " percent ", "²": "2"})
_MEANINGS_OF_PHRASES = {
    "call sign": "callsign",
    "man hours": "crew hours",
    "alat tangkap": "gear",
    "jenis ikan": "species",
    "jenis api": "gear",
    "position n": "latitude",
    "position e": "longitude",
}

_CATCH_CONCEPTS = {"catch", "weight", "kilograms", "tally", "cpue", "number", "amount", "part", "form"}
_NUMBERED_THINGS = {
    "operation",
    "trip",
    "cruise",
    "site",
    "vessel",
    "licence",
    "registration",
    "person",
    "sample",
    "area",
}
_COUNTED_THINGS = {"hooks", "traps", "nets", "lines", "people", "days", "crew"}
_FISH_TRAITS = {"length", "size", "trait", "lot"}
_BESIDE_A_FISH_TRAIT = {"fish", "catch", "species", "total", "sample", "type", "identifier", "number", "name"}
_FISHING_CONCEPTS = {
    "vessel", "gear", "nets", "lines", "hooks", "traps", "rigging", "trip", "operation", "fishing", "effort", "crew",
    "people", "person", "site", "distance", "environment", "duration", "mean", "extreme", "clerical", "longitude",
}  # fmt: skip


def _index_vocabulary() -> dict[str, frozenset[str]]:
    """Map each known word to its concepts. A word that says nothing is known, and has none."""
    concepts_by_word: dict[str, set[str]] = defaultdict(set)
    for concept, words in WORDS_BY_CONCEPT.items():
        for word in words.split():
            concepts_by_word[word].add(concept)
    return {word: frozenset(concepts - {""}) for word, concepts in concepts_by_word.items()}


_CONCEPTS_BY_WORD = _index_vocabulary()
_TAXA = frozenset(TAXA.split())


@lru_cache(maxsize=65_536)
def split_header(header: str) -> tuple[str, ...]:
    """Split `TripDays`, `total_weight_kg` or `hauldur` into words. A slash reads as `per`, and `#` as `number`."""
    spelled_out = re.sub(r"\b[Nn][°º]", "no ", header.translate(_WORDS_FOR_SYMBOLS))
    pieces = [_split_camel_case(piece) for piece in re.findall(r"[^\W_]+", spelled_out)]
    text = " ".join(split_into_words(" ".join(pieces)))
    for phrase, meaning in _MEANINGS_OF_PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", meaning, text)
    return tuple(part for word in text.split() for part in _split_word(word))


@lru_cache(maxsize=65_536)
def find_concepts(header: str) -> frozenset[str]:
    """Find the concepts in a header."""
    words = split_header(header)
    concepts = _look_up_concepts(words)
    is_logarithm = len(words) > 1 and words[0] == "log" and not concepts & {"date", "identifier", "number"}
    if is_logarithm:
        concepts.add("transformed")
    if _names_cod_the_fish(words, concepts):
        concepts_of_others = _look_up_concepts(word for word in words if word != "cod")
        concepts -= _CONCEPTS_BY_WORD["cod"] - concepts_of_others
    if _numbers_one_thing(words, concepts):
        concepts.add("identifier")
    return frozenset(concepts)


def list_unknown_words(header: str) -> list[str]:
    """List the words that the vocabulary lacks, such as the name of a species."""

    def is_unknown(word: str) -> bool:
        if word == "cod":  # the vocabulary has it only as a code
            return "identifier" not in find_concepts(header)
        return word not in _CONCEPTS_BY_WORD and not word.isdigit()

    return [word for word in split_header(header) if is_unknown(word)]


def may_number_gear(header: str) -> bool:
    """Tell whether a header is like `Hook no.`, which may say either which hook or how many."""
    words = split_header(header)
    if not words or words[0] not in ("hook", "net", "trap", "pot", "line"):
        return False
    return words[1:] in ((), ("no",), ("nr",), ("number",))


def names_a_taxon(header: str) -> bool:
    """Tell whether a header has the common name of a fish or a shellfish in it."""
    return any(
        word in _TAXA or (word.endswith("fish") and len(word) >= _MIN_FISH_NAME_LENGTH)
        for word in split_into_words(header)
    )


def identifies_operations(header: str) -> bool:
    """Tell whether a header is like `Haul no.`, `set` or `trip_id`."""
    concepts = find_concepts(header)
    operations = {"operation", "trip"}
    if "identifier" in concepts:
        operations |= {"effort", "fishing"}
    allowed = operations | {"identifier", "number", "fishing", "start", "tally", "name"}
    return bool(concepts & operations) and concepts <= allowed


def is_identifier(header: str) -> bool:
    """Tell whether a header is that of a code or a number that identifies something, such as `vessel_id` or `set`."""
    return identifies_operations(header) or "identifier" in find_concepts(header)


def may_describe_fish(header: str) -> bool:
    """Tell whether a header has a word such as `length`, `sex` or `grade`, and none that is about the fishing."""
    concepts = find_concepts(header)
    return bool(concepts & _FISH_TRAITS) and not concepts & _FISHING_CONCEPTS


def describes_one_fish(header: str) -> bool:
    """Tell whether a header is like `Length (cm)` or `Grade`, and cannot be a leader's length or the moon's age."""
    return (
        may_describe_fish(header)
        and find_concepts(header) <= _FISH_TRAITS | _BESIDE_A_FISH_TRAIT
        and all(len(word) <= _MAX_ABBREVIATION_LENGTH for word in list_unknown_words(header))
    )


def _split_camel_case(piece: str) -> str:
    """Put a space at each change of case, unless the piece is a known word, or a compound such as `HOOKnr`."""
    word = "".join(split_into_words(piece))
    if word in _CONCEPTS_BY_WORD:
        return word
    if piece[:2].isupper() and len(word) <= _MAX_COMPOUND_LENGTH and _split_compound(word):
        return word
    return _CASE_CHANGE.sub(" ", piece)


def _split_word(word: str) -> tuple[str, ...]:
    """Split a word that is not known: at its digits, or else into known words as far as that is possible."""
    if word in _CONCEPTS_BY_WORD or len(word) > _MAX_COMPOUND_LENGTH:
        return (word,)
    runs = re.findall(r"[0-9]+|[^0-9]+", word)
    if len(runs) <= 1:
        return _split_compound(word) or _split_at_stem(word)
    if word.endswith("km2"):
        return (*_split_word(word.removesuffix("km2")), "km2")
    return tuple(part for run in runs for part in _split_word(run))


@lru_cache(maxsize=65_536)
def _split_compound(word: str) -> tuple[str, ...]:
    """Cut a word into the fewest known words, or return nothing if some of it would be left over."""
    if word in _CONCEPTS_BY_WORD and (len(word) >= _MIN_PIECE_LENGTH or word in GLUED_SUFFIXES):
        return (word,)
    splits = []
    for length in range(len(word) - 1, 0, -1):
        head = word[:length]
        is_piece = head in GLUED_PREFIXES or (head in _CONCEPTS_BY_WORD and length >= _MIN_PIECE_LENGTH)
        if is_piece and (rest := _split_compound(word[length:])):
            splits.append((head, *rest))
    return min(splits, key=len, default=())


def _split_at_stem(word: str) -> tuple[str, ...]:
    """Split off a long known word at either end of an unknown one, as in `dorschgewicht`."""
    for length in range(len(word) - 1, _MIN_STEM_LENGTH - 1, -1):
        if word[-length:] in _CONCEPTS_BY_WORD:
            return (word[:-length], word[-length:])
        if word[:length] in _CONCEPTS_BY_WORD and len(word) - length > 1:
            return (word[:length], word[length:])
    return (word,)


def _look_up_concepts(words: Iterable[str]) -> set[str]:
    return {concept for word in words for concept in _CONCEPTS_BY_WORD.get(word, ())}


def _names_cod_the_fish(words: tuple[str, ...], concepts: set[str]) -> bool:
    """Tell `Cod (kg)` and `catch_cod` from `cod_barco`, in which the word is the Spanish for a code."""
    if "cod" not in words:
        return False
    return words[0] != "cod" or len(words) == 1 or bool(concepts & _CATCH_CONCEPTS)


def _numbers_one_thing(words: tuple[str, ...], concepts: set[str]) -> bool:
    """Tell `Haul no.` and `effort_no`, which are labels, from `No. of hauls` and `catch_no`, which are counts."""
    if "number" not in concepts or concepts & {"catch", "total", "per", "fish"}:
        return False
    if words[-1] in ("no", "nr") and concepts == {"effort", "number"}:
        return True
    return bool(concepts & _NUMBERED_THINGS) and not concepts & _COUNTED_THINGS
