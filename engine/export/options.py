"""The choices that an export offers."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.settings import Settings, setting


@dataclass(frozen=True)
class ExportOptions(Settings):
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
        self.span()

    def span(self) -> tuple[int, ...]:
        """The first and last years of the catch series, if they are given."""
        if not self.catch_years.strip():
            return ()
        match = re.fullmatch(r"\s*([0-9]{4})\s*[-–]\s*([0-9]{4})\s*", self.catch_years)
        if not match or match[1] > match[2]:
            raise InputError(
                f'The years of the catch series cannot be "{self.catch_years}". Write them like 1970-2024.'
            )
        return int(match[1]), int(match[2])
