"""Write text, names and lists in R's notation. Whatever came from a file goes through here, so it is never code."""

import re
import unicodedata
from collections.abc import Iterable

_R_KEYWORDS = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_ NA_complex_ "
    "NA_character_"
)
_NAMES_IN_SCRIPT = "pi d c s te offset poly weights series_number cluster_number row_weight prior_weight"
_MAX_NAME_LENGTH = 40


def r_string(text: str) -> str:
    """Write a string literal in ASCII, which R reads alike on every system."""
    escaped = "".join(map(_escape, text))
    return f'"{escaped}"'


def _escape(character: str) -> str:
    if " " <= character <= "~" and character not in '"\\':
        return character
    code_point = max(ord(character), 1)  # a string in R cannot hold a NUL
    return f"\\U{{{code_point:x}}}"


def r_vector(items: Iterable[str]) -> str:
    """Write a vector of items that are already R code. A single one needs no `c()`."""
    elements = list(items)
    return elements[0] if len(elements) == 1 else r_call("c", elements)


def r_call(function: str, arguments: Iterable[str]) -> str:
    return f"{function}({', '.join(arguments)})"


def r_logical(flag: bool) -> str:
    return "TRUE" if flag else "FALSE"


class RNames:
    """Give out names that R takes without quoting, each only once."""

    def __init__(self) -> None:
        self._taken = {*_R_KEYWORDS.split(), *_NAMES_IN_SCRIPT.split()}

    def allocate(self, text: str) -> str:
        """Return an unused name that resembles the text."""
        ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", ascii_text).strip("_")[:_MAX_NAME_LENGTH]
        if not stem[:1].isalpha():
            stem = f"x{stem}"
        name = stem
        number = 1
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name
