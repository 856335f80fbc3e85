"""Count the records behind a report."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class RecordAccount:
    """Every record that was read was either used, or set aside for one reason."""

    read: int
    used: int
    set_aside: Mapping[str, int]  # by reason, in the order in which the reasons applied
