"""Files as other programs write them are read rightly, or refused for the true cause."""

import gzip
import io
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from engine.errors import InputError
from engine.reading.formats import limits, xlsx
from engine.reading.formats.encodings import detect_encoding
from tests.support.analyses import codes_of, finding, read
from tests.workbooks.make import HERE, ROWS

HEADER = ["Year", "Vessel", "Hours", "Catch (kg)"]
SHEET = "xl/worksheets/sheet1.xml"
PLAIN_CATCHES = [11, 12, 13, 14, 15, 16, 17, 18]


def edit_part(content, path, edit):
    """Return a copy of a zip in which the text of one part has been edited."""
    with zipfile.ZipFile(io.BytesIO(content)) as original, zipfile.ZipFile(edited := io.BytesIO(), "w") as copy:
        for name in original.namelist():
            part = original.read(name)
            copy.writestr(name, edit(part.decode()) if name == path else part)
    return edited.getvalue()


def build_xlsx(cells=(), is_marked_uncalculated=True, hidden_rows=()):
    """Build eight hauls below a title and an empty row. `cells` gives the XML of cells from their attributes on."""
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = is_marked_uncalculated
    for row in (["Simulated hauls"], [], HEADER):
        book.active.append(row)
    for number, catch in enumerate(PLAIN_CATCHES):
        book.active.append([2001 + number % 2, "Alke", 2.5, catch])
    for row in hidden_rows:
        book.active.row_dimensions[row].hidden = True
    book.save(content := io.BytesIO())

    def replace_cells(xml):
        for address, cell in dict(cells).items():
            xml = re.sub(f'<c r="{address}".*?</c>', f'<c r="{address}"{cell}</c>', xml)
        return xml

    return edit_part(content.getvalue(), SHEET, replace_cells)


def add_prefix(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def remove_addresses(xml):
    """Remove every address. The empty row then needs a tag, to be counted."""
    if '<row r="2"' not in xml:
        xml = xml.replace('<row r="3"', '<row/><row r="3"')
    return re.sub(r' r="\w+"', "", xml)


SPELLINGS = {
    "as Excel writes": lambda xml: xml,
    "no addresses": remove_addresses,
    "no cell addresses": lambda xml: re.sub(r'<c r="\w+"', "<c", xml),
    "no row numbers": lambda xml: re.sub(r'<row r="\w+"', "<row", xml.replace('<row r="3"', '<row/><row r="3"')),
    "some addresses": lambda xml: re.sub(r' r="([BD][0-9]+|[4-7])"', "", xml),
    "address last": lambda xml: re.sub(r'( r="\w+")([^>/]*)', r"\2\1", xml),
    "prefix": add_prefix,
    "prefix and no addresses": lambda xml: add_prefix(remove_addresses(xml)),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: re.sub(r"(<(row|c|f|v)\b|</(c|row)>)", r"\n  \1", xml),
}


def read_catches(content):
    logbook = read(content, "log.xlsx", blank_catch="zero")
    return logbook.records["catch"].to_numpy(), logbook


@pytest.mark.parametrize(
    ("cell", "is_marked_uncalculated", "expected"),
    [
        pytest.param("><f>2*3</f><v>0</v>", True, np.nan, id="XlsxWriter's placeholder"),
        pytest.param("><f>2*3</f><v/>", True, np.nan, id="openpyxl"),
        pytest.param("><f>2*3</f>", False, np.nan, id="no result and no flag"),
        pytest.param(' t="str"><f>2*3</f><v></v>', True, np.nan, id="empty text as a placeholder"),
        pytest.param(' t="str"><f>2*3</f><v>0</v>', True, np.nan, id="0 as text"),
        pytest.param(' t="str"><f>2*3</f>', False, np.nan, id="text without a result"),
        pytest.param('><f t="shared" si="0"/><v>0</v>', True, np.nan, id="shared formula"),
        pytest.param("><f>2*0</f><v>0</v>", False, 0, id="Excel's zero"),
        pytest.param(' t="n"><f aca="false">2*0</f><v>0</v>', False, 0, id="LibreOffice's zero"),
        pytest.param(' t="str"><f>""</f><v></v>', False, 0, id="Excel's empty text"),
        pytest.param("><f>2*3</f><v>6</v>", True, 6, id="a true result under the flag"),
        pytest.param("><f>1/2</f><v>0.5</v>", True, 0.5, id="a true result that starts with 0"),
        pytest.param("><v>0</v>", True, 0, id="a typed zero"),
    ],
)
def test_a_formula_counts_as_missing_only_if_it_was_never_calculated(cell, is_marked_uncalculated, expected):
    catches, logbook = read_catches(build_xlsx({"D5": cell}, is_marked_uncalculated))
    assert_array_equal(catches, [11, expected, *PLAIN_CATCHES[2:]])
    assert list(logbook.unread["row"]) == ([5] if np.isnan(expected) else [])
    assert "formula-results-in-doubt" not in codes_of(logbook)


def test_a_zero_among_calculated_formulas_is_kept_with_a_warning():
    catches, logbook = read_catches(build_xlsx({"D4": "><f>2*0</f><v>0</v>", "D5": "><f>2*3</f><v>6</v>"}))
    assert_array_equal(catches[:2], [0, 6])
    warning = finding(logbook, "formula-results-in-doubt")
    assert warning.level == "warning"
    assert warning.values["first_cell"] == "D4"


@pytest.mark.parametrize("second_result", [0, 6])
def test_a_sheet_from_libreoffice_gets_a_warning_only_if_all_its_formulas_give_zero(second_result):
    cells = {"D4": "><f>2*0</f><v>0</v>", "D5": f"><f>2*3</f><v>{second_result}</v>"}
    content = edit_part(
        build_xlsx(cells, is_marked_uncalculated=False),
        "xl/workbook.xml",
        lambda xml: xml.replace("<workbookPr", '<fileVersion appName="Calc"/><workbookPr'),
    )
    catches, logbook = read_catches(content)
    assert_array_equal(catches[:2], [0, second_result])
    assert ("formula-results-in-doubt" in codes_of(logbook)) == (second_result == 0)


def test_results_in_another_column_do_not_vouch_for_a_placeholder():
    catches, _ = read_catches(build_xlsx({"C4": "><f>2*3</f><v>6</v>", "D5": "><f>2*3</f><v>0</v>"}))
    assert np.isnan(catches[1])


def test_every_cell_of_an_uncalculated_array_formula_is_missing():
    cells = {"D4": '><f t="array" ref="D4:D6">C4:C6*2</f><v>0</v>', "D5": "><v>0</v>", "D6": "><v>0</v>"}
    catches, _ = read_catches(build_xlsx(cells))
    assert_array_equal(catches, [np.nan] * 3 + PLAIN_CATCHES[3:])


@pytest.mark.parametrize("block", [1 << 20, 61, 700])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_faults_and_hidden_rows_are_placed_however_the_xml_is_spelled(monkeypatch, spelling, block):
    monkeypatch.setattr(xlsx, "BLOCK_BYTES", block)
    cells = {"D4": ' t="e"><v>#N/A</v>', "D7": "><f>2*3</f><v>0</v>", "D11": ' t="e"><f>1/0</f><v>#DIV/0!</v>'}
    content = edit_part(build_xlsx(cells, hidden_rows=[6, 9]), SHEET, SPELLINGS[spelling])
    catches, logbook = read_catches(content)
    assert_array_equal(catches, [np.nan, 12, 13, np.nan, 15, 16, 17, np.nan])
    assert list(logbook.unread["row"]) == [4, 7, 11]
    assert list(logbook.unread["cell"]) == ["#N/A", "#FORMULA WITHOUT A RESULT", "#DIV/0!"]
    hidden = finding(logbook, "hidden-rows").values
    assert (hidden["count"], hidden["first_row"]) == (2, 6)


def test_an_empty_cell_without_an_address_still_takes_its_place():
    content = build_xlsx({"D4": ' t="e"><v>#N/A</v>'})
    content = edit_part(content, SHEET, lambda xml: remove_addresses(re.sub('<c r="B4".*?</c>', "<c/>", xml)))
    catches, logbook = read_catches(content)
    assert np.isnan(catches[0])
    assert logbook.records["effort"].notna().all()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_sheet_that_is_too_large_is_refused_however_the_xml_is_spelled(monkeypatch, spelling):
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 10)
    with pytest.raises(InputError) as refusal:
        read(edit_part(build_xlsx(), SHEET, SPELLINGS[spelling]), "log.xlsx")
    assert refusal.value.values["last_row"] == 11


def test_hidden_rows_are_read_and_only_those_that_hold_something_are_counted():
    catches, logbook = read_catches(build_xlsx(hidden_rows=[2, 5, 6, 7, 40]))
    assert_array_equal(catches, PLAIN_CATCHES)
    note = finding(logbook, "hidden-rows")
    assert note.level == "note"
    assert note.values["count"] == 3


def test_rows_marked_as_not_hidden_and_hidden_columns_get_no_note():
    def mark(xml):
        columns = '<cols><col min="2" max="2" hidden="1"/></cols>'
        return xml.replace("<row ", '<row hidden="false" ').replace("<sheetData>", columns + "<sheetData>")

    assert "hidden-rows" not in codes_of(read(edit_part(build_xlsx(), SHEET, mark), "log.xlsx"))


def test_hidden_rows_of_an_ods_are_noted():
    def hide_last_haul(xml):
        start = xml.rindex("<table:table-row", 0, xml.index("1234.25"))
        return xml[:start] + xml[start:].replace("<table:table-row", '<table:table-row table:visibility="filter"', 1)

    content = (HERE / "simulated-1900.ods").read_bytes()
    assert "hidden-rows" not in codes_of(read(content, "log.ods"))
    logbook = read(edit_part(content, "content.xml", hide_last_haul), "log.ods")
    assert len(logbook) == len(ROWS)
    hidden = finding(logbook, "hidden-rows").values
    assert (hidden["count"], hidden["first_row"]) == (1, 7)


def assert_refused_as_damaged(content, name):
    with pytest.raises(InputError) as refusal:
        read(content, name)
    assert refusal.value.values.keys() == {"file", "damage"}


def change_local_header(content, path, offset):
    """Flip a bit in the local header of one part of a zip, and leave the central directory as it is."""
    changed = bytearray(content)
    changed[zipfile.ZipFile(io.BytesIO(content)).getinfo(path).header_offset + offset] ^= 1
    return bytes(changed)


@pytest.mark.parametrize("path", [SHEET, "xl/styles.xml", "_rels/.rels"])
@pytest.mark.parametrize("offset", [10, 12, 14, 18, 22], ids=["time", "date", "crc", "packed size", "size"])
def test_a_zip_whose_two_headers_disagree_is_read(path, offset):
    catches, _ = read_catches(change_local_header(build_xlsx(), path, offset))
    assert_array_equal(catches, PLAIN_CATCHES)


@pytest.mark.parametrize(("kind", "path"), [("ods", "content.xml"), ("xlsb", "xl/workbook.bin")])
def test_other_zipped_workbooks_whose_times_disagree_are_read(kind, path):
    content = change_local_header((HERE / f"simulated-1900.{kind}").read_bytes(), path, 10)
    assert len(read(content, f"log.{kind}")) == len(ROWS)


def test_repacking_a_zip_does_not_hide_damage_to_its_cells():
    content = change_local_header(build_xlsx(), SHEET, 10).replace(b"<v>18</v>", b"<v>81</v>")
    assert_refused_as_damaged(content, "log.xlsx")


@pytest.mark.parametrize("damage", ["a part's name", "the directory's place"])
def test_a_zip_with_a_damaged_directory_is_refused_with_a_message(damage):
    content = bytearray((HERE / "simulated-1900.ods").read_bytes())
    if damage == "a part's name":
        entry = content.index(b"PK\x01\x02")
        content[entry + 9] |= 0x08  # the flag for a name in UTF-8
        content[entry + 46] = 0xFF
    else:
        content[-4] = 0x7F
    assert_refused_as_damaged(bytes(content), "log.ods")


def test_an_xls_that_holds_its_theme_as_a_zip_keeps_its_calendar():
    with zipfile.ZipFile(theme := io.BytesIO(), "w") as archive:
        archive.writestr("theme/theme1.xml", "<theme/>")
    content = (HERE / "simulated-1904.xls").read_bytes() + theme.getvalue().ljust(512, b"\0")
    assert list(read(content, "log.xls").records["date"]) == [row[0] for row in ROWS]


def build_encrypted_xlsx():
    """Build a compound file whose stream has the name that Excel gives to an encrypted workbook."""
    content = (HERE / "simulated-1900.xls").read_bytes()
    start = content.index("Workbook".encode("utf-16-le"))
    name = "EncryptedPackage\0".encode("utf-16-le")
    return content[:start] + struct.pack("<64sH", name, len(name)) + content[start + 66 :]


def build_encrypted_xls():
    """Turn the record that follows the workbook's first into FilePass, with the value that stands for RC4."""
    content = (HERE / "simulated-1900.xls").read_bytes()
    start = content.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    return content[:start] + struct.pack("<HHH", 0x2F, 2, 1) + content[start + 6 :]


def build_encrypted_ods():
    def declare_encryption(xml):
        entry = (
            '<manifest:file-entry manifest:full-path="content.xml"><manifest:encryption-data/></manifest:file-entry>'
        )
        return xml.replace("</manifest:manifest>", entry + "</manifest:manifest>")

    content = edit_part((HERE / "simulated-1900.ods").read_bytes(), "META-INF/manifest.xml", declare_encryption)
    return edit_part(content, "content.xml", lambda xml: xml[::-1])


def build_encrypted_zip():
    content = bytearray(build_xlsx())
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize("build", [build_encrypted_xlsx, build_encrypted_xls, build_encrypted_ods, build_encrypted_zip])
def test_a_workbook_with_a_password_is_refused_for_that_reason(build):
    with pytest.raises(InputError, match="password") as refusal:
        read(build(), "log.xlsx")
    assert refusal.value.values == {"file": "log.xlsx"}


@pytest.mark.parametrize("kind", ["xls", "xlsm", "ods"])
def test_a_workbook_that_is_cut_short_is_not_blamed_on_a_password(kind):
    assert_refused_as_damaged((HERE / f"simulated-1900.{kind}").read_bytes()[:3000], f"log.{kind}")


def assert_detects(encoding, cell):
    text = f"year;catch;remark\r\n2001;5;{cell}\r\n2002;4;\r\n"
    content = text.encode(encoding)
    detected, is_guess = detect_encoding(content)
    assert content.decode(detected) == text
    assert is_guess


@pytest.mark.parametrize(
    "cell",
    [
        *("#¡DIV/0!", "#¿NOMBRE?", "¿cuantos?", "«Nord»", "“Nord”", "L’Aurore", "d’or", "skipper’s", "Bergen–Oslo"),
        *("1\xa0234", "total\xa0catch", "2 – 3", "£5", "5 €", "20 µm", "etc…", "œufs", "Embarcação", "EMBARCAÇÃO"),
    ],
)
def test_the_signs_of_windows_are_not_taken_for_the_letters_of_another_encoding(cell):
    assert_detects("cp1252", cell)


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize("cell", ["Sjøglimt", "Bélier", "Año", "María", "Díaz", "SJØBLOMST", "62°30'N", "Embarcação"])
def test_one_accented_word_is_enough_to_tell_the_western_encodings_apart(encoding, cell):
    assert_detects(encoding, cell)


@pytest.mark.parametrize(
    ("encoding", "cell"),
    [
        ("cp1251", "Судно вышло в море и поймало треску"),
        ("gb18030", "渔船今天在东海捕获了很多带鱼和黄鱼"),
        ("cp949", "어선이 오늘 동해에서 오징어를 많이 잡았다"),
    ],
)
def test_other_scripts_are_not_taken_for_western(encoding, cell):
    assert_detects(encoding, cell)


TABLE = "<table><tr><td>Year</td><td>Catch</td></tr>\r\n<tr><td>2001</td><td>5</td></tr></table>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "start",
    [
        'MIME-Version: 1.0\r\nX-Document-Type: Workbook\r\nContent-Type: multipart/related; boundary="b"\r\n\r\n',
        "From: <Saved by a browser>\r\nSubject: Hauls,\r\n simulated\r\nMIME-Version: 1.0\r\n\r\n",
        "<!-- exported -->\r\n<html>",
        "<style>td { color: black }</style>\r\n",
        "<div>",
    ],
)
def test_a_web_page_named_xls_is_refused_as_a_web_page(start, encoding):
    with pytest.raises(InputError, match="web page"):
        read((start + TABLE).encode(encoding), "log.xls")


@pytest.mark.parametrize("title", ["Source: harbour office", "<draft>"])
def test_a_title_is_not_taken_for_the_start_of_a_web_page(title):
    assert len(read(f"{title}\nyear,catch\n2001,5\n2002,4\n")) == 2


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_very_long_cell_is_read(quote):
    remark = "a" * 140_000
    text = f"year;catch;remark\n2001;5;{quote}{remark}{quote}\n2002;4;b\n"
    records = read(gzip.compress(text.encode(), mtime=0), "log.csv.gz").records
    assert list(records["remark"]) == [remark, "b"]


@pytest.mark.parametrize(
    ("remark", "last_remark", "cause"),
    [
        pytest.param("a" * (limits.MAX_CELL_CHARACTERS + 1), "b", "10,000,000", id="too long"),
        pytest.param('"Alke', "b", "does not close it", id="never closed"),
        pytest.param('"Alke', 'mesh 4"', "does not close it", id="closed by chance far below"),
        pytest.param('"Alke" II', "b", "goes on after the closing one", id="closed early"),
    ],
)
def test_a_row_that_cannot_be_split_is_refused_for_its_true_cause(remark, last_remark, cause):
    text = f"year,catch,remark\n2001,5,{remark}\n" + "2002,4,b\n" * 2000 + f"2002,4,{last_remark}\n"
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert (refusal.value.values["file"], refusal.value.values["row"]) == ("log.csv", 2)


def test_full_width_numbers_and_dates_are_read_and_names_are_left_as_typed():
    def widen(text):
        return "".join(chr(ord(character) + 0xFEE0) for character in text)

    name = f"第{widen('8')}丸"
    records = read(f"date,vessel,catch\n{widen('2001/03/14')},{name},{widen('12.5')}\n2002/03/15,Alke,4\n").records
    assert records[["year", "vessel", "catch"]].to_numpy().tolist() == [[2001, name, 12.5], [2002, "Alke", 4]]
