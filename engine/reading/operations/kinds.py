"""Find what to call the records of a logbook, once each is a fishing operation."""

from enum import Enum

from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.messages import tr
from engine.reading.guessing.concepts import find_concepts, identifies_operations

_MIN_TRIPS_PER_RECORD = 0.8


class RecordKind(Enum):
    """Say what one record stands for. The value is its name."""

    HAUL = "haul"
    TRIP = "trip"
    OPERATION = "fishing operation"
    RECORD = "record"  # nothing places it, so it may be a total of many operations


def find_record_kind(logbook: Logbook) -> RecordKind:
    """Find what one record stands for, from the identifiers and the roles that the logbook has."""
    headers = [logbook.header_of(name) for name in logbook.records.columns]
    if any(identifies_operations(header) and find_concepts(header) & {"operation", "fishing"} for header in headers):
        return RecordKind.HAUL
    if "trip" in logbook:
        trips = factorize_columns(logbook.records, (role for role in ("trip", "vessel", "year") if role in logbook))
        if trips.max(initial=0) >= _MIN_TRIPS_PER_RECORD * len(logbook) - 1:
            return RecordKind.TRIP
    if "date" in logbook or "vessel" in logbook:
        return RecordKind.OPERATION
    return RecordKind.RECORD


def label_count(count: int, kind: RecordKind) -> str:
    """Return a label such as `412 trips`."""
    if kind is RecordKind.HAUL:
        return tr("{count:# haul|# hauls}", count=count)
    if kind is RecordKind.TRIP:
        return tr("{count:# trip|# trips}", count=count)
    if kind is RecordKind.OPERATION:
        return tr("{count:# fishing operation|# fishing operations}", count=count)
    return tr("{count:# record|# records}", count=count)
