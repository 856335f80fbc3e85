"""Let each table, figure and layer declare what it would give away, so that a confidential report can leave it out.

What declares nothing is withheld. A panel or a layer that declares nothing takes the declaration of its figure.
Findings and the summary are always kept, with codes for the vessels, so they must not quote a single record.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Disclosure = Literal[
    "summaries",  # estimates, settings, and totals by period or level, which are kept
    "places",  # values for rectangles, squares or the pixels of a map, which are kept where enough vessels fished
    "records",  # single records, or rows as telling as those, which are left out
]


@dataclass(frozen=True)
class Scope:
    """A scope says which records stand behind a map, so that only their vessels are counted. By default all do.

    A map of records that no scope can describe, such as the largest catches, must declare that it discloses records.
    """

    years: tuple[int, int] | None = None  # the first and the last
    levels: Mapping[str, str] = field(default_factory=dict, hash=False)  # by column, which may also be `period`

    def narrowed(self, levels: Mapping[str, str]) -> "Scope":
        """Return the scope of those records that also have these levels."""
        return Scope(self.years, {**self.levels, **levels})
