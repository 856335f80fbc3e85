"""Read delimited text, in whatever encoding and with whatever separator it has."""

import csv
import io
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from engine.errors import InputError
from engine.messages import tr
from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.encodings import detect_encoding
from engine.reading.formats.sheet import ColumnBuilder, Sheet
from engine.reading.source import SEPARATORS, Source

_USUAL_SEPARATORS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_MIN_SHARE_SPLIT_BY_SPACES = 0.8  # of the first lines, for the space to be the separator
_HEAD_LINES = 200
_HEAD_CHARACTERS = 10_000
_ROWS_PER_BATCH = 10_000
_BYTES_PER_CELL = 25  # of memory, while a file is read
_MAX_LINES_PER_ROW = 1_000  # past this, two stray quotation marks are likelier than a cell with so many line breaks

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*')  # a first line that Excel understands
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head)|\s*<.*<(html|table|tr|workbook)[\s>]", re.I | re.S)
# Excel's "Single File Web Page" is MHTML, which starts with the header lines of an e-mail.
_MHTML = re.compile(r"\s*(([\w-]+:|[ \t])[^\n]*\n)*?(MIME-Version:|Content-Type:\s*multipart/)", re.I)

csv.field_size_limit(limits.MAX_CELL_CHARACTERS)  # one limit for the whole process, 131,072 by default


def read_text(content: bytes, *, file: str, checksum: str, source: Source, progress: Progress) -> Sheet:
    """Read the cells of a text file. The encoding and the separator are detected unless the source gives them."""
    line_count = max(content.count(b"\n"), content.count(b"\r"))
    limits.check_table(file, rows=line_count, columns=1)
    encoding = source.encoding
    is_encoding_guessed = False
    if not encoding:
        encoding, is_encoding_guessed = detect_encoding(content)

    stream = io.BytesIO(content)
    gatherer = ColumnBuilder(file)
    try:
        lines = io.TextIOWrapper(stream, encoding, newline="")
        head = list(islice(lines, _HEAD_LINES))
        _check_is_plain_text(head, file)
        separator = SEPARATORS.get(source.separator) or _detect_separator(head)
        _check_size(head, separator, line_count, file)
        lines.seek(0)
        for batch in _read_batches(lines, separator, file):
            gatherer.add(batch)
            progress.update(stream.tell() / max(len(content), 1))
    except UnicodeError:
        message = tr(
            '{file} is not text in the encoding {encoding}. Name its encoding, or save it from Excel as "CSV UTF-8".',
            file=file,
            encoding=encoding,
        )
        raise InputError(message) from None
    except LookupError:
        message = tr('There is no text encoding "{encoding}". Common ones are utf-8 and cp1252.', encoding=encoding)
        raise InputError(message) from None
    return Sheet(
        file=file,
        name="",
        columns=gatherer.build_columns(),
        checksum=checksum,
        separator=separator,
        encoding=encoding,
        encoding_guessed=is_encoding_guessed,
    )


def _check_is_plain_text(head: list[str], file: str) -> None:
    """Refuse markup, and a binary file, which is one where over 1% of the first characters are controls."""
    start = "".join(head)[:_HEAD_CHARACTERS]
    if 100 * len(_CONTROL_CHARACTER.findall(start)) > len(start):
        raise InputError(
            tr("{file} is neither a workbook nor text. Save the logbook from Excel as .xlsx or .csv.", file=file)
        )
    if _MARKUP.match(start) or _MHTML.match(start):
        raise InputError(
            tr("{file} is a web page or XML, whatever its name. Open it in Excel, and save it as .xlsx.", file=file)
        )


def _check_size(head: list[str], separator: str, line_count: int, file: str) -> None:
    """Refuse a table that is too large, judging its width from its first lines."""
    separator_counts = [line.count(separator) for line in head]
    width = 1 + statistics.median_low(separator_counts or [0])
    # Spaces may also pad the cells, so their number does not give the number of columns.
    limits.check_table(file, rows=line_count, columns=1 if separator == " " else width)
    limits.check_memory(file, _BYTES_PER_CELL * line_count * width)


def _read_batches(lines: Iterable[str], separator: str, file: str) -> Iterator[list[list[str]]]:
    """Split lines into rows of cells, and yield these a batch at a time."""
    # Strict, because a quotation mark that is never closed would otherwise swallow the rows below it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    batch: list[list[str]] = []
    rows_read = 0
    lines_read = 0
    try:
        for row in reader:
            if reader.line_num - lines_read > _MAX_LINES_PER_ROW:
                raise csv.Error("too many lines in one row")
            lines_read = reader.line_num
            rows_read += 1
            batch.append(row)
            if len(batch) == _ROWS_PER_BATCH:
                yield batch
                batch = []
    except csv.Error as error:
        spans_lines = reader.line_num - lines_read > 1
        raise InputError(_explain_csv_error(error, file, row=rows_read + 1, spans_lines=spans_lines)) from None
    yield batch


def _explain_csv_error(error: csv.Error, file: str, row: int, spans_lines: bool) -> str:
    """Give the cause of an error and the way out. The csv module tells its errors apart only by their text."""
    if not spans_lines and "field limit" in str(error):
        return tr(
            "{file}, row {row}: a cell has more than {max_characters:,} characters, which is Leadline's limit. "
            "Shorten it or remove its column, and open the file again.",
            file=file,
            row=row,
            max_characters=csv.field_size_limit(),
        )
    if not spans_lines and "expected after" in str(error):
        return tr(
            '{file}, row {row}: a cell starts with a quotation mark ("), but goes on after the closing one. '
            "Remove both marks, and open the file again.",
            file=file,
            row=row,
        )
    return tr(
        '{file}, row {row}: a quotation mark (") opens a cell but does not close it. '
        "Remove it, or add the closing one, and open the file again.",
        file=file,
        row=row,
    )


class _ModalWidth(NamedTuple):
    """A separator cuts `row_count` rows into `width` cells each, and no other width is as common."""

    row_count: int
    width: int


def _detect_separator(lines: list[str]) -> str:
    """Return the separator that the file declares, or the one that cuts the most lines into equally many cells."""
    if lines and (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])):
        return declared[1]
    best = max(_USUAL_SEPARATORS, key=lambda separator: _find_modal_width(lines, separator))
    # Names have spaces in them too, so the space wins only where it does over twice as well.
    enough_rows = _MIN_SHARE_SPLIT_BY_SPACES * len(lines)
    if 2 * _find_modal_width(lines, best).row_count < enough_rows < _find_modal_width(lines, " ").row_count:
        return " "
    return best


def _find_modal_width(lines: list[str], separator: str) -> _ModalWidth:
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in rows if len(row) > 1)
    except csv.Error:
        widths = Counter()
    if not widths:
        return _ModalWidth(row_count=0, width=0)
    width, row_count = widths.most_common(1)[0]
    return _ModalWidth(row_count=row_count, width=width)
