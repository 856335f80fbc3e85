"""Convert between a spreadsheet's addresses, such as `D4`, and rows and columns that count from 0."""

_LETTERS_IN_ALPHABET = 26


def parse_column(letters: bytes) -> int:
    """Turn A into 0, and AA into 26."""
    number = 0
    for letter in letters:
        number = _LETTERS_IN_ALPHABET * number + letter - ord("A") + 1
    return number - 1


def format_address(row: int, column: int) -> str:
    """Turn row 3 and column 26 into AA4."""
    return f"{_format_column(column)}{row + 1}"


def _format_column(column: int) -> str:
    leading, last = divmod(column, _LETTERS_IN_ALPHABET)
    letter = chr(ord("A") + last)
    return _format_column(leading - 1) + letter if leading else letter
