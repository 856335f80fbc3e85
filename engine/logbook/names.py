"""Split the names of columns into words, and find one name among others."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.wording import alternatives

_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W_]+")


def split_into_words(header: str) -> list[str]:
    """Split a header into plain words: `Durée_pêche (h)` and `DureePeche h` both give `duree`, `peche`, `h`."""
    return list(_split_words(header))


@lru_cache(maxsize=4096)
def _split_words(header: str) -> tuple[str, ...]:
    folded = _CAMEL_CASE_BOUNDARY.sub(" ", header).casefold()
    folded = folded.replace("ø", "o").replace("æ", "ae")  # Unicode does not decompose these two
    decomposed = unicodedata.normalize("NFKD", folded)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    return tuple(_WORD.findall(unaccented))


def _normalize(header: str) -> str:
    return "".join(_split_words(header))


def make_distinct_name(name: str, taken: Sequence[str]) -> str:
    """Return the first of `name`, `name (2)`, `name (3)` and so on that is not taken."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def match_header(wanted: str, headers: Sequence[str]) -> str:
    """Find the header itself, or the only one that differs just in case, accents and punctuation, if there is one."""
    if wanted in headers:
        return wanted
    alike = [header for header in headers if _normalize(header) == _normalize(wanted)]
    return alike[0] if len(alike) == 1 else ""


def find_header(wanted: str, headers: Sequence[str], place: str) -> str:
    """Find a header despite case, accents and punctuation, or raise InputError that names the `place`."""
    if header := match_header(wanted, headers):
        return header
    cause = tr('{place} has no column "{header}".', place=place, header=wanted)
    raise InputError(join_sentences(cause, alternatives(wanted, headers)))


def measure_header_overlap(headers: Iterable[str], other_headers: Iterable[str]) -> float:
    """Compute the share of all the headers of two tables that both have (their Jaccard index)."""
    first = {_normalize(header) for header in headers} - {""}
    second = {_normalize(header) for header in other_headers} - {""}
    return len(first & second) / max(len(first | second), 1)
