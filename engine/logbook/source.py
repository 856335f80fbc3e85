"""How one file is to be read."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.logbook.roles import ROLES
from engine.settings import Settings, setting
from engine.wording import alternatives

READINGS = {
    "decimal-point": "A point marks decimals",
    "decimal-comma": "A comma marks decimals",
    "day-first": "The day comes first",
    "month-first": "The month comes first",
}


@dataclass(frozen=True)
class Source(Settings):
    """Whatever is left blank is guessed from the file."""

    file: str = setting("", "File", picks="file")
    sheet: str = setting("", "Sheet")
    header_row: int | None = setting(None, "Row that holds the column names", above=0)
    encoding: str = setting("", "Text encoding")
    columns: dict[str, str] = setting({}, "The header of each role; a blank header means no such column")
    units: dict[str, str] = setting({}, "The unit of each role")
    readings: dict[str, str] = setting({}, "How to read a column, by header, where there are two ways")
    blank_catch: str = setting(
        "unknown", "A blank catch means", choices={"unknown": "Not known: set it aside", "zero": "Nothing was caught"}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in [*self.columns, *self.units]:
            if role not in ROLES:
                raise InputError(f'There is no role "{role}". {alternatives(role, ROLES)}')
        for header, reading in self.readings.items():
            if reading not in READINGS:
                raise InputError(f'Column "{header}" cannot be read as "{reading}". {alternatives(reading, READINGS)}')
