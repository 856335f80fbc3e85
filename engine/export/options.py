"""Declare the choices that an export offers."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.messages import tr
from engine.settings import Settings, setting

_YEAR_RANGE = re.compile(r"\s*(?P<first>[0-9]{4})\s*[-–]\s*(?P<last>[0-9]{4})\s*")


@dataclass(frozen=True)
class ExportOptions(Settings):
    """These options shape a folder of results: the dialect of its CSV files, and its files for assessment models."""

    csv: str = setting(
        "comma",
        "CSV files",
        "Excel expects semicolons wherever numbers are written with a decimal comma",
        choices={"comma": "Commas, and decimal points", "semicolon": "Semicolons, and decimal commas"},
    )
    added_cv: float | None = setting(
        None,
        "Added CV",
        "For changes in catchability from year to year. Its square is added to that of each period's CV",
        above=0,
        below=5,
        blank="none",
    )
    cv_floor: float | None = setting(
        None, "Least CV", "A smaller CV is raised to this. Assessments often use 0.2", above=0, below=5, blank="none"
    )
    catch_years: str = setting(
        "",
        "Years of the catch series",
        "JABBA needs a row for each of them",
        blank="as the index, or 1970-2024",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.parse_catch_years()

    def parse_catch_years(self) -> tuple[int, int] | None:
        """Return the first and last years of the catch series, or None if they are not given."""
        if not self.catch_years.strip():
            return None
        match = _YEAR_RANGE.fullmatch(self.catch_years)
        if not match or match["first"] > match["last"]:
            message = tr(
                'The years of the catch series cannot be "{years}". Write them like 1970-2024.', years=self.catch_years
            )
            raise InputError(message)
        return int(match["first"]), int(match["last"])
