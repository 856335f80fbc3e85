"""Read ICES DATRAS: the hauls (HH) and length frequencies (HL) of trawl surveys, under old or new field names.

The number caught is the number at length times the subsampling factor. The totals and the weight of a category are
repeated on each of its length classes. In a haul of data type C, all of them have been raised to one hour.
"""

from typing import ClassVar

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.reading.standards.standard import Standard, find_column, find_columns, find_field, read_codes, read_numbers
from engine.report import Finding

_HAUL = "haulno haulnumber"
_DURATION = "hauldur haulduration"
_VALIDITY = "haulval haulvalidity"
_AT_LENGTH = "hlnoatlngt numberatlength"
_SUBSAMPLING_FACTOR = "subfactor subsamplingfactor"
_TOTAL = "totalno totalnumber"
_WEIGHT = "catcatchwgt speciescategoryweight"
_SPECIES = "scientificnameworms validaphia validaphiaid aphiaid scientificname species speccode speciescode"
_CATEGORY = (_SPECIES, "speccode speciescode", "sex speciessex", "catidentifier speciescategory", "devstage")
_DATA_TYPE = "datatype"
_SPECIES_RECORDING = "stdspecreccode standardspeciescode"
_LONGITUDES = "shootlong shootlongitude haullong haullongitude"
_MISSING_MARKS = ("-9", "-9.0", "-9.00", "-9.000", "-9.0000", -9.0)
_VALID_CODES = ("V", "S", "N")  # valid, standard, and without oxygen, which is a true zero


class Datras(Standard):
    """Apply the rules of DATRAS for subsamples, data types, invalid hauls and missing values."""

    name = "ICES DATRAS"
    signatures = (
        (_HAUL, _DURATION, _VALIDITY),
        (_HAUL, _AT_LENGTH, _SUBSAMPLING_FACTOR),
        (_HAUL, "canoatlngt noatalk", "lngtclass lengthclass"),
    )
    roles: ClassVar = {
        "catch": _AT_LENGTH,
        "effort": _DURATION,
        "year": "year",
        "month": "month",
        "day": "day",
        "time": "timeshot starttime",
        "vessel": "ship platform",
        "fleet": "country",
        "gear": "gear",
        "rectangle": "statrec statisticalrectangle",
        "species": _SPECIES,
        "latitude": "shootlat shootlatitude",
        "longitude": "shootlong shootlongitude",
        "depth": "depth bottomdepth",
    }
    key = ("survey", "year", "quarter", "country", "ship platform", "gear", "stno stationname", _HAUL)
    units: ClassVar = {
        _DURATION: "minutes",
        f"{_AT_LENGTH} {_TOTAL}": "number",
        _WEIGHT: "g",
        "depth bottomdepth": "m",
    }
    ignored_fields = (
        "stdspecreccode bycspecreccode standardspeciescode bycatchspeciescode speccodetype speciescodetype specval "
        "speciesvalidity stratum depthstratum areatype areacode dateofcalculation gearex gearexp gearexceptions "
        "thclinedepth thermoclinedepth mintrawldepth maxtrawldepth"
    )
    code_fields = "stno stationname hydrostno hydrostationid lngtcode lengthcode stratum"
    explains_blanks = True

    def without_missing_marks(self, columns: dict[str, Cells]) -> dict[str, Cells]:
        """Blank each -9, except in a longitude, where it is a place west of Ireland."""
        return {
            header: cells if find_field(_LONGITUDES, [header]) else _blank_missing_marks(cells)
            for header, cells in columns.items()
        }

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Give each length class a catch that can be added up over its haul."""
        logbook = super().adjust_table(logbook)
        if "longitude" in logbook and "latitude" in logbook:
            # Beside a missing latitude, a longitude of -9 is missing too.
            records = logbook.records
            logbook = logbook.with_columns(longitude=records["longitude"].where(records["latitude"].notna()))
        header = logbook.headers.get("catch", "")
        if find_field(_AT_LENGTH, [header]):
            return self._raise_subsamples(logbook)
        if find_field(_TOTAL, [header]) or find_field(_WEIGHT, [header]):
            return self._count_categories_once(logbook)
        return logbook

    def _group_by_category(self, logbook: Logbook) -> tuple[np.ndarray, np.ndarray]:
        """Give each row a code for its haul and category, and mark the first row that has each code."""
        categories = factorize_columns(logbook.records, find_columns(logbook, (*self.key, *_CATEGORY)))
        return categories, ~pd.Series(categories).duplicated().to_numpy()

    def _raise_subsamples(self, logbook: Logbook) -> Logbook:
        """Multiply the numbers at length by their factors. A category that was not measured gets its total once."""
        categories, is_first = self._group_by_category(logbook)
        factors = np.nan_to_num(read_numbers(logbook, _SUBSAMPLING_FACTOR), nan=1)
        raised = logbook.records["catch"].to_numpy() * factors
        was_measured = np.bincount(categories, weights=raised > 0)[categories] > 0
        totals = np.fmax(read_numbers(logbook, _TOTAL), raised)
        catch = np.where(was_measured, np.nan_to_num(raised), np.where(is_first, totals, 0))
        message = tr(
            '{standard}: The catch is "{header}" times "{factor}", or the total number where no fish was measured.',
            standard=self.name,
            header=logbook.headers["catch"],
            factor=find_column(logbook, _SUBSAMPLING_FACTOR),
        )
        return logbook.with_columns(catch=catch).with_findings(Finding("note", "standard", message))

    def _count_categories_once(self, logbook: Logbook) -> Logbook:
        _, is_first = self._group_by_category(logbook)
        catch = np.where(is_first, logbook.records["catch"].to_numpy(), 0)
        message = tr(
            '{standard}: "{header}" is counted once for each category and sex, not for each length.',
            standard=self.name,
            header=logbook.headers["catch"],
        )
        return logbook.with_columns(catch=catch).with_findings(Finding("note", "standard", message))

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        """Set aside the invalid hauls, and bring hourly catches back to the duration of their haul."""
        if "catch" in logbook and not find_column(logbook, _DURATION):
            return logbook.with_findings(self.report_missing_hauls("HH"))
        logbook = self.set_aside_invalid(logbook, _VALIDITY, _VALID_CODES)
        logbook = self._undo_hourly_raising(logbook)
        return logbook.with_findings(*self._check_species_recording(logbook))

    def _undo_hourly_raising(self, logbook: Logbook) -> Logbook:
        is_hourly = (read_codes(logbook, _DATA_TYPE) == "C").to_numpy()
        if "catch" not in logbook or not is_hourly.any():
            return logbook
        hours = np.where(is_hourly, read_numbers(logbook, _DURATION) / 60, 1)
        message = tr(
            '{standard}: where "{column}" is C, the catch had been raised to an hour. '
            "It is brought back to the haul's own duration.",
            standard=self.name,
            column=find_column(logbook, _DATA_TYPE),
        )
        logbook = logbook.with_columns(catch=logbook.records["catch"] * hours)
        return logbook.with_findings(Finding("note", "standard", message))

    def _check_species_recording(self, logbook: Logbook) -> list[Finding]:
        """Warn of the hauls in which only some of the standard species were recorded."""
        is_partial = ~read_codes(logbook, _SPECIES_RECORDING).isin(("1", "")).to_numpy()
        if not is_partial.any():
            return []
        column = find_column(logbook, _SPECIES_RECORDING)
        message = tr(
            'By "{column}", not all standard species were recorded in {count:# haul|# hauls}, '
            "so a zero there may be no true zero.",
            column=column,
            count=self.count_hauls(logbook, is_partial),
        )
        advice = tr(
            'If your species was not recorded, keep only the records in which "{column}" is 1, on the Clean page.',
            column=column,
        )
        return [Finding("warning", "species-not-recorded", message, advice)]


def _blank_missing_marks(cells: Cells) -> Cells:
    return Cells(cells.codes, ["" if value in _MISSING_MARKS else value for value in cells.values])
