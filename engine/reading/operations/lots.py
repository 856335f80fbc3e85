"""Judge whether rows that nothing tells apart are the fish, grades or baskets of one operation."""

from enum import Enum, auto

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import concepts_of, describes_one_fish, identifies_operations
from engine.reading.operations.columns import holds_lots, is_placed, may_describe_lots
from engine.reading.operations.key import OperationKey
from engine.reading.operations.neighbours import find_varying

LEAST_REPEATED = 0.15  # the share of rows that must follow another of their operation, for that to be the layout
_LEAST_REPEATED_SIZES = 0.05  # and where they differ in size or grade


class Layout(Enum):
    """How certain it is that the rows of a group are one operation."""

    SURE = auto()
    LIKELY = auto()
    POSSIBLE = auto()


def find_lots(logbook: Logbook, key: OperationKey) -> list[str]:
    """List the columns that may describe one fish or one lot, and that differ within the operations."""
    return [name for name in _find_differing(logbook, key) if may_describe_lots(logbook.records[name])]


def _find_differing(logbook: Logbook, key: OperationKey) -> list[str]:
    return find_varying(logbook.records, key.codes, [n for n in logbook.records if n not in (*key.columns, *ROLES)])


def _gives_sizes(logbook: Logbook, name: str) -> bool:
    """Tell whether a column plainly sorts the catch. A sex or an age may be the angler's."""
    return (describes_one_fish(name) and bool(concepts_of(name) - {"trait"})) or holds_lots(logbook.records[name])


def judge_rows(logbook: Logbook, key: OperationKey) -> Layout | None:
    """Judge the groups of rows that have one key. Gives None if each row is an operation of its own."""
    repeats = len(logbook) - key.count
    if repeats < 5 or key.effort_agreement < min(0.9, 0.4 + 0.6 * key.effort_chance):
        return None
    differing = _find_differing(logbook, key)
    sizes = [name for name in differing if _gives_sizes(logbook, name)]
    if key.serial and sizes:
        return Layout.SURE
    if repeats < (_LEAST_REPEATED_SIZES if sizes else LEAST_REPEATED) * len(logbook):
        return None
    is_numbered = any(name == "trip" or identifies_operations(name) for name in key.columns)
    is_witnessed = key.effort_chance < 0.6
    # Without a number, two or three rows of a day may as well be so many sets, each with its mean length.
    is_graded = any(logbook.records[name].nunique() <= 12 for name in sizes)
    is_plain = is_numbered or (is_witnessed and is_graded) or len(logbook) > 3 * key.count
    if sizes and is_plain and (is_placed(logbook) or (is_witnessed and key.effort_agreement >= 0.97)):
        return Layout.SURE
    if key.serial:
        return Layout.LIKELY
    has_labels = any(logbook.records[name].nunique() <= 12 for name in differing)
    is_beyond_chance = is_witnessed and (key.effort_agreement >= 0.97 or has_labels)
    numbers_hauls = any(name not in ROLES and identifies_operations(name) for name in key.columns)
    has_lots = any(may_describe_lots(logbook.records[name]) for name in differing)
    return Layout.POSSIBLE if is_beyond_chance or numbers_hauls or has_lots else None
