"""Choose the sheet of a workbook that holds the logbook, by the roles that its headers name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from engine.logbook.names import split_into_words

RoleFinder = Callable[[Sequence[str]], set[str]]  # given the cells of a row, it returns the roles that they name

_MIN_ROLES_OF_A_LOGBOOK = 3
_MIN_ROLES_TO_COMPARE = 2
_MIN_JACCARD_INDEX = 0.7  # of the headers of two sheets that are alike
_ENOUGH_ROWS = 5  # a sheet gains nothing by having more


@dataclass(frozen=True)
class SheetSummary:
    """A sheet is judged by its height, and by the one of its first rows that names the most roles."""

    name: str
    height: int
    roles: set[str]
    headers: set[str]  # without case, accents or punctuation

    @classmethod
    def from_rows(cls, name: str, height: int, first_rows: list[list[str]], find_roles: RoleFinder) -> "SheetSummary":
        header_row = max(first_rows, key=lambda row: len(find_roles(row)), default=[])
        headers = {"".join(split_into_words(cell)) for cell in header_row if cell}
        return cls(name=name, height=height, roles=find_roles(header_row), headers=headers)


def choose_sheet(sheets: Sequence[SheetSummary]) -> tuple[str, tuple[str, ...]]:
    """Return the name of the likeliest sheet, and the names of the others that have much the same columns."""
    chosen = _find_likeliest(sheets)
    similar = tuple(sheet.name for sheet in sheets if sheet.name != chosen.name and _resembles(sheet, chosen))
    return chosen.name, similar


def _find_likeliest(sheets: Sequence[SheetSummary]) -> SheetSummary:
    """Return the first sheet that is about as like a logbook as any, which is to say at most one role short."""
    most_roles = max(len(sheet.roles) for sheet in sheets)
    for sheet in sheets:
        if len(sheet.roles) >= max(_MIN_ROLES_OF_A_LOGBOOK, most_roles - 1):
            return sheet
    return max(sheets, key=lambda sheet: (len(sheet.roles), min(sheet.height, _ENOUGH_ROWS)))


def _resembles(sheet: SheetSummary, chosen: SheetSummary) -> bool:
    """Tell whether a sheet has all the roles of the chosen one, or mostly the same headers."""
    if len(chosen.roles) >= _MIN_ROLES_TO_COMPARE and sheet.roles >= chosen.roles:
        return True
    return len(sheet.headers & chosen.headers) > _MIN_JACCARD_INDEX * len(sheet.headers | chosen.headers)
