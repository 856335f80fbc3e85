"""Tell when two names are probably one, spelled in two ways."""

import re
from collections import defaultdict
from collections.abc import Mapping

from rapidfuzz import process
from rapidfuzz.distance import OSA

from engine.logbook.names import header_words

_PIECE = re.compile(r"(?:^-)?[0-9]+(?:[.,][0-9]+)?|[<>≤≥+%=]|[^0-9<>≤≥+%=]+")
_SHIP = re.compile(r"^(f/?v|m/?v|m/?f/?v|m/s)\b\W*(?=\w)", re.I)
_MOST_COMPARED = 5000


def _pieces(name: str) -> list[str]:
    pieces: list[str] = []
    for piece in _PIECE.findall(_SHIP.sub("", name)):
        pieces += [piece.lstrip("0") or "0"] if re.match(r"-?[0-9]|[<>≤≥+%=]", piece) else header_words(piece)
    return pieces


def plain_form(name: str) -> str:
    """The same for names that differ only in case, accents, spaces, punctuation and leading zeros."""
    return "".join(piece if piece.isalpha() else f" {piece} " for piece in _pieces(name)) or name


def variants(counts: Mapping[str, int]) -> dict[str, str]:
    """For each name that looks like a commoner one, that one.

    Besides those with one plain form, names are alike if they differ by one slip within one long word. So numbers,
    numerals and single letters, which tell sister ships and neighbouring areas apart, are never overlooked.
    """
    names = sorted(counts, key=lambda name: (-counts[name], name.isupper(), name.islower()))
    firsts: dict[str, str] = {}
    found = {name: first for name in names if (first := firsts.setdefault(plain_form(name), name)) != name}
    kin: dict[tuple[object, ...], list[tuple[str, str]]] = defaultdict(list)
    for name in list(firsts.values())[:_MOST_COMPARED]:
        pieces = _pieces(name)
        for position, word in enumerate(pieces):
            if len(word) >= 5 and word.isalpha() and not set(word) <= set("ivxl"):
                earlier = kin[position, *pieces[:position], *pieces[position + 1 :]]
                like = process.extractOne(word, [other for other, _ in earlier], scorer=OSA.distance, score_cutoff=1)
                if like and max(len(word), len(like[0])) >= 6:
                    found.setdefault(name, earlier[like[2]][1])
                elif name not in found:
                    earlier.append((word, name))
    return {name: found.get(other, other) for name, other in found.items()}
