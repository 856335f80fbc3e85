"""ICES DATRAS: the hauls (HH) and the length frequencies (HL) of trawl surveys, under the old or the new field names.

The number caught is the number at length times the subsampling factor. The totals and the weight of a category are
repeated on each of its length classes. In a haul of data type C, all of them have been raised to one hour.
"""

from typing import ClassVar

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by
from engine.logbook.logbook import Logbook
from engine.reading.formats.sheet import Cells
from engine.reading.standards.standard import Standard, codes_of, column_of, find_field, numbers_of
from engine.report import Finding
from engine.wording import counted

_HAUL = "haulno haulnumber"
_DURATION = "hauldur haulduration"
_VALIDITY = "haulval haulvalidity"
_AT_LENGTH = "hlnoatlngt numberatlength"
_FACTOR = "subfactor subsamplingfactor"
_TOTAL = "totalno totalnumber"
_WEIGHT = "catcatchwgt speciescategoryweight"
_SPECIES = "scientificnameworms validaphia validaphiaid aphiaid scientificname species speccode speciescode"
_CATEGORY = (_SPECIES, "speccode speciescode", "sex speciessex", "catidentifier speciescategory", "devstage")
_LONGITUDES = "shootlong shootlongitude haullong haullongitude"
_MISSING = ("-9", "-9.0", "-9.00", "-9.000", "-9.0000", -9.0)
_VALID = ("V", "S", "N")  # valid, standard, and without oxygen, which is a true zero


class Datras(Standard):
    name = "ICES DATRAS"
    signatures = (
        (_HAUL, _DURATION, _VALIDITY),
        (_HAUL, _AT_LENGTH, _FACTOR),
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
    misleading = (
        "stdspecreccode bycspecreccode standardspeciescode bycatchspeciescode speccodetype speciescodetype specval "
        "speciesvalidity stratum depthstratum areatype areacode dateofcalculation gearex gearexp gearexceptions "
        "thclinedepth thermoclinedepth mintrawldepth maxtrawldepth"
    )
    labels = "stno stationname hydrostno hydrostationid lngtcode lengthcode stratum"
    explains_blanks = True

    def without_missing_marks(self, columns: dict[str, Cells]) -> dict[str, Cells]:
        """Blank each -9, except in a longitude, where it is a place west of Ireland."""
        return {
            header: cells
            if find_field(_LONGITUDES, [header])
            else Cells(cells.codes, ["" if value in _MISSING else value for value in cells.values])
            for header, cells in columns.items()
        }

    def adjust_table(self, logbook: Logbook) -> Logbook:
        logbook = super().adjust_table(logbook)
        if "longitude" in logbook and "latitude" in logbook:
            records = logbook.records
            logbook = logbook.with_columns(longitude=records["longitude"].where(records["latitude"].notna()))
        header = logbook.headers.get("catch", "")
        if not find_field(f"{_AT_LENGTH} {_TOTAL} {_WEIGHT}", [header]):
            return logbook
        names = filter(None, (column_of(logbook, field) for field in (*self.key, *_CATEGORY)))
        categories = codes_by(logbook.records, names)
        is_first = ~pd.Series(categories).duplicated().to_numpy()
        catch = logbook.records["catch"].to_numpy()
        if find_field(_AT_LENGTH, [header]):
            raised = catch * np.nan_to_num(numbers_of(logbook, _FACTOR), nan=1)
            was_measured = np.bincount(categories, raised > 0)[categories] > 0
            totals = np.fmax(numbers_of(logbook, _TOTAL), raised)
            catch = np.where(was_measured, np.nan_to_num(raised), np.where(is_first, totals, 0))
            factor = column_of(logbook, _FACTOR)
            message = f'The catch is "{header}" times "{factor}", or the total number where no fish was measured.'
        else:
            catch = np.where(is_first, catch, 0)
            message = f'"{header}" is counted once for each category and sex, not for each length.'
        return logbook.with_columns(catch=catch).noting(Finding("note", "standard", f"{self.name}: {message}"))

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        if "catch" in logbook and not column_of(logbook, _DURATION):
            message = f"This table of {self.name} lacks the hauls' durations, and the hauls that caught nothing."
            advice = "Open the table of hauls (HH) together with it."
            return logbook.noting(Finding("warning", "standard-incomplete", message, advice))
        logbook = self.without_invalid(logbook, _VALIDITY, _VALID)
        is_hourly = (codes_of(logbook, "datatype") == "C").to_numpy()
        if "catch" in logbook and is_hourly.any():
            hours = np.where(is_hourly, numbers_of(logbook, _DURATION) / 60, 1)
            message = (
                f'{self.name}: where "{column_of(logbook, "datatype")}" is C, the catch had been raised to an hour. '
                "It is brought back to the haul's own duration."
            )
            logbook = logbook.with_columns(catch=logbook.records["catch"] * hours)
            logbook = logbook.noting(Finding("note", "standard", message))
        return logbook.noting(*self._check_recording(logbook))

    def _check_recording(self, logbook: Logbook) -> list[Finding]:
        field = "stdspecreccode standardspeciescode"
        is_partial = ~codes_of(logbook, field).isin(("1", "")).to_numpy()
        if not is_partial.any():
            return []
        hauls = counted(self.count_hauls(logbook, is_partial), "haul")
        column = column_of(logbook, field)
        message = (
            f'By "{column}", not all standard species were recorded in {hauls}, so a zero there may be no true zero.'
        )
        advice = f'If your species was not recorded, keep only the records in which "{column}" is 1, on the Clean page.'
        return [Finding("warning", "species-not-recorded", message, advice)]
