"""Text, names and numbers in R's notation. Whatever came from a file goes through here, so none of it is ever code."""

import re
import unicodedata
from collections.abc import Iterable

_TAKEN = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_ NA_complex_ "
    "NA_character_ pi d c s te offset poly weights series_number row_weight"
)


def string(text: str) -> str:
    """In ASCII, which R reads alike on every system."""
    pieces = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{max(ord(c), 1):x}}}" for c in text)
    return f'"{"".join(pieces)}"'


def vector(items: Iterable[str]) -> str:
    listed = list(items)
    return listed[0] if len(listed) == 1 else f"c({', '.join(listed)})"


def logical(flag: bool) -> str:
    return str(flag).upper()


class RNames:
    """Gives out names that R takes without quoting, each once."""

    def __init__(self) -> None:
        self._taken = set(_TAKEN.split())

    def new(self, text: str) -> str:
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:40]
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(self._taken) + 3)))
        self._taken.add(name := next(name for name in candidates if name not in self._taken))
        return name
