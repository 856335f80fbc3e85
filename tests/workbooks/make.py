"""Write one simulated logbook in each kind of workbook that Python cannot write, with each of Excel's two calendars.

    python tests/workbooks/make.py

It needs LibreOffice, and Node.js with the package `xlsx`.
"""

import subprocess
import tempfile
import zipfile
from datetime import datetime, time
from pathlib import Path

import openpyxl
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

HERE = Path(__file__).parent
ROWS = [
    [datetime(2001, 1, 3), time(6, 45), "Sjøglimt", 1.5, 120.5],
    [datetime(2001, 2, 17), time(7, 30), "007", 2.5, 0],
    [datetime(2002, 3, 11), time(23, 15), "Sjøglimt", 3.25, 33],
    [datetime(2002, 12, 31), time(9, 0), "007", 4, 1234.25],
]
TO_XLSB = "x = require('xlsx'); x.writeFile(x.readFile(process.argv[1], {cellNF: true}), process.argv[2])"


def write(path, epoch):
    """Every other date is a bare serial, as in a cell that has lost its format."""
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in (["Simulated hauls"], [], ["Date", "Time", "Vessel", "Hours", "Catch (kg)"]):
        book.active.append(row)
    for number, (date, *rest) in enumerate(ROWS):
        book.active.append([to_excel(date, epoch) if number % 2 else date, *rest])
    book.save(path)


def write_xlsb(path, is_1904):
    """That package leaves the calendar out, so its bit is set here."""
    subprocess.run(["node", "-e", TO_XLSB, path, draft := path.with_suffix(".xlsb")], check=True)
    with zipfile.ZipFile(draft) as old, zipfile.ZipFile(HERE / draft.name, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = bytearray(old.read(name))
            if name == "xl/workbook.bin":
                content[content.index(b"\x99\x01") + 3] |= is_1904
            new.writestr(name, content)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for year, epoch in ((1900, CALENDAR_WINDOWS_1900), (1904, CALENDAR_MAC_1904)):
            write(path := Path(folder) / f"simulated-{year}.xlsx", epoch)
            for kind in ("xls", "xlsm", "ods"):
                subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", HERE, path], check=True)
            write_xlsb(path, year == 1904)
