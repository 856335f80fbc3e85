"""How one file, or one sheet of it, is to be read."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.logbook.roles import ANY_ROLE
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
EACH_SPECIES, ALL_SPECIES = "each", "all"
BY_EVIDENCE, BY_NAMES, NO_GUESS = "evidence", "names", "none"
GUESSES = {
    BY_EVIDENCE: "From the words of the headers, and from the values",
    BY_NAMES: "From the usual names of headers alone, as in recipes of format 1",
    NO_GUESS: "Not at all: the roles are settled",
}
ADD_ROWS, SINGLE_ROWS = "add", "single"
ROWS = {
    ADD_ROWS: "One operation: add up the catch, count the effort once",
    SINGLE_ROWS: "Separate operations, each with its own effort",
}
REPEATED_KEYS = {"add": "They are one operation: add up their effort", "set-aside": "Set them aside, with their catch"}
_NOT_SAID = {"": "Not said"}


@dataclass(frozen=True)
class Source(Settings):
    """Whatever is left blank is guessed from the file, or asked."""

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
        for role in [*self.columns, *self.units, *self.mixed_units]:
            if role not in ANY_ROLE:
                raise InputError(f'There is no role "{role}". {alternatives(role, ANY_ROLE)}')
        for role, form in self.units.items():
            if form and (forms := ANY_ROLE[role].forms) and form not in forms:
                raise InputError(f'The {role} cannot be written as "{form}". {alternatives(form, forms)}')
        for header, reading in self.readings.items():
            if reading not in READINGS:
                raise InputError(f'Column "{header}" cannot be read as "{reading}". {alternatives(reading, READINGS)}')
        if self.grid_size and not (self.cell and all(0 < side <= 90 for side in self.cell)):
            raise InputError(f'The size of a grid cell cannot be "{self.grid_size}". Give degrees, such as 5 or 10x20.')

    @property
    def cells(self) -> tuple[str, ...]:
        """The settings that decide which cells are loaded."""
        return self.file, self.sheet, self.encoding, self.separator

    @property
    def named_species(self) -> str:
        """The one species that is wanted, if there is one."""
        return "" if self.species in (EACH_SPECIES, ALL_SPECIES) else self.species

    @property
    def infers(self) -> bool:
        """Whether more than the roles may be inferred: links, standards, rates, and rows that belong together."""
        return self.guess != BY_NAMES

    @property
    def cell(self) -> tuple[float, float] | None:
        """The height and width that `grid_size` gives."""
        match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)(?:\s*[x×]\s*([0-9]+(?:\.[0-9]+)?))?", self.grid_size)
        return (float(match[1]), float(match[2] or match[1])) if match else None
