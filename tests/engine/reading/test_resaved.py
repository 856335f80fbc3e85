"""One small logbook, saved and typed in many ways, is always the same logbook."""

import gzip
import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support.analyses import read

HEADER = ["Date", "Vessel", "Time", "Latitude", "Longitude", "Hours", "Catch (kg)"]
ROWS = [
    [datetime(2019, 3, 14), "Sjøblomst", "08:45", 62.5, -5.25, 2.5, 1250.5],
    [datetime(2019, 3, 14), "Sjøblomst", "13:05", 62.75, -5.5, 3.75, 0],
    [datetime(2019, 11, 2), "Étoile", "06:00", 61.25, -4.125, 1.25, 87],
    [datetime(2020, 1, 30), "Étoile", "23:30", 61.125, -4.75, 4, 12000],
    [datetime(2020, 7, 5), "Sjøblomst", "00:15", 62.375, -5.875, 0.75, 431.25],
]


def cells(date="%Y-%m-%d", number=str, time=str, angle=None, header=HEADER):
    def written(day, vessel, clock, north, east, *numbers):
        place = (angle(north, "NS"), angle(east, "EW")) if angle else map(number, (north, east))
        return [
            day.strftime(date) if isinstance(date, str) else date(day),
            vessel,
            time(clock),
            *place,
            *map(number, numbers),
        ]

    return [header, *(written(*row) for row in ROWS)]


def text(rows=None, separator=",", end="\n", quote=""):
    return "".join(separator.join(f"{quote}{cell}{quote}" for cell in row) + end for row in rows or cells())


def workbook(rows, merged=(), starts_1904=False):
    book = openpyxl.Workbook()
    file = io.BytesIO()
    if starts_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    book.save(file)
    return file.getvalue()


def comma(number):
    return str(number).replace(".", ",")


def minutes(pattern):
    return lambda angle, sides: pattern.format(
        d=int(abs(angle)),
        m=abs(angle) % 1 * 60,
        whole=int(abs(angle) % 1 * 60),
        s=abs(angle) * 3600 % 60,
        side=sides[angle < 0],
        sign="-" if angle < 0 else "",
    )


HEAD, *BODY = cells()
FORMS = {
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac-roman", "cp850")},
    "gzip": gzip.compress(text().encode()),
    "windows lines": text(end="\r\n"),
    "old mac lines": text(end="\r"),
    "tabs": text(separator="\t"),
    "bars": text(separator="|"),
    "padded": text(separator=" , "),
    "quoted": text(quote='"'),
    "excel's sep line": "sep=;\n" + text(separator=";"),
    "decimal comma": text(cells(number=comma), ";"),
    "quoted decimal comma": text(cells(number=comma), quote='"'),
    "thousands": text(cells(number="{:,}".format), quote='"'),
    "spaced thousands": text(cells(number=lambda n: comma(f"{n:,}".replace(",", "\u202f"))), ";"),
    "exponents": text(cells(number="{:.6E}".format)),
    "upper case": text(cells(header=[name.upper() for name in HEADER])),
    "french": text(cells(header=["Date", "Navire", "Heure", "Latitude", "Longitude", "Durée (h)", "Capture (kg)"])),
    "spanish": text(cells(header=["Fecha", "Buque", "Hora", "Latitud", "Longitud", "Horas", "Captura (kg)"])),
    "portuguese": text(cells(header=["Data", "Embarcação", "Hora", "Lat", "Long", "Duração", "Captura kg"])),
    "norwegian": text(cells(header=["Dato", "Fartøy", "Klokkeslett", "Breddegrad", "Lengdegrad", "Timer", "Fangst"])),
    **{
        date: text(cells(date), ";") for date in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d")
    },
    "serial dates": text(cells(lambda day: (day - datetime(1899, 12, 30)).days)),
    "times like 845": text(cells(time=lambda clock: int(clock.replace(":", "")))),
    "times like 8h45": text(cells(time=lambda clock: clock.replace(":", "h"))),
    "am and pm": text(cells(time=lambda clock: datetime.strptime(clock, "%H:%M").strftime("%I:%M %p"))),
    "degrees and minutes": text(cells(angle=minutes("{d}°{m:.2f}'{side}"))),
    "with seconds": text(cells(angle=minutes("{d} {whole} {s:.0f} {side}"))),
    "packed": text(cells(angle=minutes("{sign}{d}{m:05.2f}"))),
    "0 to 360": text(cells(angle=lambda angle, _: angle % 360)),
    "other order": text([row[::-1] for row in cells()]),
    "title": text([["Trawl logbook 2019-2020"], [], ["Printed:", "2021-02-01"], [], *cells()]),
    "empty rows and columns": text([["", *row, ""] for filled in cells() for row in (filled, [""] * 7)]),
    "repeated header": text([HEAD, *BODY[:2], HEAD, *BODY[2:]]),
    "total and footnote": text([*cells(), ["Total", "", "", "", "", 12.25, 13768.75], [], ["* weights are live"]]),
    "total without the word": text([*cells(), ["", "", "", "", "", 12.25, 13768.75]]),
    "units in a second row": text([[*HEADER[:-1], "Catch"], ["", "", "", "", "", "(h)", "(kg)"], *BODY]),
    "dittos": text([HEAD, BODY[0], ["〃", "〃", *BODY[1][2:]], *BODY[2:]]),
    "workbook": workbook([HEADER, *ROWS]),
    "workbook of 1904": workbook([HEADER, *ROWS], starts_1904=True),
    "workbook of text": workbook(cells("%d/%m/%Y", comma)),
    "merged header": workbook(
        [
            ["Logbook"],
            [],
            ["Date", "Vessel", "Time", "Position", None, "Hours", "Catch (kg)"],
            [None] * 3 + ["Lat", "Lon"],
            *ROWS,
        ],
        ["A3:A4", "B3:B4", "C3:C4", "D3:E3", "F3:F4", "G3:G4"],
    ),
    "merged values": workbook([HEADER, *ROWS], ["A2:A3", "B2:B3", "B4:B5"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(form):
    logbook = read(FORMS[form])
    records = logbook.records
    truth = pd.DataFrame(ROWS, columns=HEADER)
    assert_allclose(records[["latitude", "longitude", "effort", "catch"]], truth[HEADER[3:]].astype(float))
    assert records["date"].tolist() == truth["Date"].tolist()
    assert records["vessel"].tolist() == truth["Vessel"].tolist()
    assert_allclose(records["time"], [8.75, 13 + 5 / 60, 6, 23.5, 0.25])
    assert logbook.count_read == 5 + logbook.count_set_aside
    assert logbook.unread.empty
