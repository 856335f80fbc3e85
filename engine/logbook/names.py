"""The names of columns: their words, and how one is found among others."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from engine.errors import InputError
from engine.wording import alternatives


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).casefold().replace("ø", "o").replace("æ", "ae")
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", unaccented))


def header_words(header: str) -> list[str]:
    """`Durée_pêche (h)` and `DureePeche h` both give `duree`, `peche`, `h`."""
    return list(_words(header))


def distinct_name(name: str, taken: Sequence[str]) -> str:
    return next(n for n in (name, *(f"{name} ({i})" for i in range(2, len(taken) + 3))) if n not in taken)


def header_like(wanted: str, headers: Sequence[str]) -> str:
    """The header itself, or the only one that differs from it just in case, accents and punctuation; else nothing."""
    alike = [header for header in headers if "".join(header_words(header)) == "".join(header_words(wanted))]
    return wanted if wanted in headers else alike[0] if len(alike) == 1 else ""


def share_in_common(ours: Iterable[str], theirs: Iterable[str]) -> float:
    """Compute the share of all the headers of two tables that both have (their Jaccard index)."""
    first, second = ({"".join(header_words(header)) for header in headers} - {""} for headers in (ours, theirs))
    return len(first & second) / max(len(first | second), 1)


def find_header(wanted: str, headers: Sequence[str], place: str) -> str:
    if found := header_like(wanted, headers):
        return found
    raise InputError(f'{place} has no column "{wanted}". {alternatives(wanted, headers)}')
