"""Define the settings that say how one file, or one sheet of it, is to be read."""

import re
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook.roles import ROLES_AND_PARTS
from engine.messages import tr
from engine.settings import Settings, setting
from engine.wording import alternatives

READINGS = ("decimal-point", "decimal-comma", "day-first", "month-first", "as-stored", "swapped")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
BLANKS = {"zero": "Nothing was caught", "unknown": "Not known: set the record aside"}
GRIDS = {
    "exact": "The position itself, or the cell's centre",
    "south-west": "The cell's south-west corner",
    "nearest-zero": "The cell's corner nearest 0°, 0°",
}
EACH_SPECIES = "each"
ALL_SPECIES = "all"
BY_EVIDENCE = "evidence"
BY_NAMES = "names"
NO_GUESS = "none"
GUESSES = {
    BY_EVIDENCE: "From the words of the headers, and from the values",
    BY_NAMES: "From the usual names of headers alone, as in recipes of format 1",
    NO_GUESS: "Not at all: the roles are settled",
}
ADD_ROWS = "add"
SINGLE_ROWS = "single"
ROWS = {
    ADD_ROWS: "One operation: add up the catch, count the effort once",
    SINGLE_ROWS: "Separate operations, each with its own effort",
}
REPEATED_KEYS = {"add": "They are one operation: add up their effort", "set-aside": "Set them aside, with their catch"}
_NOT_SAID = {"": "Not said"}
_DEGREES = r"([0-9]+(?:\.[0-9]+)?)"
_GRID_SIZE = re.compile(rf"{_DEGREES}(?:\s*[x×]\s*{_DEGREES})?")
_MAX_GRID_DEGREES = 90


@dataclass(frozen=True)
class Source(Settings):
    """A source names a table and says how to read it. Whatever is left blank is guessed from the file, or asked."""

    file: str = setting("", "File", picks="file")
    sheet: str = setting("", "Sheet")
    header_row: int | None = setting(None, "Row that holds the column names", above=0)
    encoding: str = setting("", "Text encoding")
    columns: dict[str, str] = setting({}, "The header of each role; a blank header means no such column")
    units: dict[str, str] = setting({}, "The unit of each role")
    readings: dict[str, str] = setting({}, "How to read a column, by header, where there are two ways")
    blank_catch: str = setting("", "A blank catch means", choices=_NOT_SAID | BLANKS)
    header_rows: int | None = setting(None, "Rows that the column names take up", above=-1, below=4)
    separator: str = setting("", "Separator", choices=_NOT_SAID | {name: name.capitalize() for name in SEPARATORS})
    fill_down: tuple[str, ...] | None = setting(None, "Columns in which a blank means the same as above")
    species: str = setting("", "The species to make the catch of, where each has its own row")
    haul: tuple[str, ...] = setting((), "The columns that together tell one haul from another")
    grid: str = setting("", "A position on a grid is", choices=_NOT_SAID | GRIDS)
    grid_size: str = setting("", "Degrees that a grid cell is high and wide, such as 5 or 10x20")
    renamed: dict[str, str] = setting({}, "For a header in the file, the name that its column goes by")
    guess: str = setting(BY_EVIDENCE, "How the roles that are not named are guessed", choices=GUESSES)
    link: tuple[str, ...] | None = setting(None, "The columns by which another table's rows find this table's")
    repeated_keys: str = setting("", "Where two rows have the same link", choices=_NOT_SAID | REPEATED_KEYS)
    rows: str = setting("", "Rows that nothing tells apart are", choices=_NOT_SAID | ROWS)
    mixed_units: dict[str, str] = setting(
        {}, "For a role in units that do not convert, the one to keep, or a day's hours"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_roles()
        self._check_readings()
        self._check_grid_size()

    def _check_roles(self) -> None:
        for role in [*self.columns, *self.units, *self.mixed_units]:
            if role not in ROLES_AND_PARTS:
                raise InputError(
                    tr('There is no role "{role}". {advice}', role=role, advice=alternatives(role, ROLES_AND_PARTS))
                )
        for role, form in self.units.items():
            forms = ROLES_AND_PARTS[role].forms
            if form and forms and form not in forms:
                advice = alternatives(form, forms)
                raise InputError(
                    tr('The {role} cannot be written as "{form}". {advice}', role=role, form=form, advice=advice)
                )

    def _check_readings(self) -> None:
        for header, reading in self.readings.items():
            if reading not in READINGS:
                raise InputError(
                    tr(
                        'Column "{header}" cannot be read as "{reading}". {advice}',
                        header=header,
                        reading=reading,
                        advice=alternatives(reading, READINGS),
                    )
                )

    def _check_grid_size(self) -> None:
        if not self.grid_size:
            return
        sides = self.grid_cell_size
        if not sides or not all(0 < side <= _MAX_GRID_DEGREES for side in sides):
            raise InputError(
                tr('The size of a grid cell cannot be "{size}". Give degrees, such as 5 or 10x20.', size=self.grid_size)
            )

    @property
    def cache_key(self) -> tuple[str, ...]:
        """Return the settings that decide which cells are loaded."""
        return self.file, self.sheet, self.encoding, self.separator

    @property
    def named_species(self) -> str:
        """Return the one species that is wanted, or an empty string if there is none."""
        return "" if self.species in (EACH_SPECIES, ALL_SPECIES) else self.species

    @property
    def infers(self) -> bool:
        """Tell whether more than the roles may be inferred: links, standards, rates, and rows that belong together.

        Recipes of format 1 infer none of these.
        """
        return self.guess != BY_NAMES

    @property
    def grid_cell_size(self) -> tuple[float, float] | None:
        """Return the height and the width in degrees that `grid_size` gives, or None if it gives none."""
        match = _GRID_SIZE.fullmatch(self.grid_size)
        if not match:
            return None
        height, width = match.groups()
        return float(height), float(width or height)

    def without_header_position(self) -> "Source":
        """Return these settings with the rows of the column names left to be guessed."""
        return replace(self, header_row=None, header_rows=None)
