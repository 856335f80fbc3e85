"""Tell how the letters of a text file are encoded."""

import codecs
import io
import re
from itertools import islice

from charset_normalizer import from_bytes

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western (Windows)",
    "mac_roman": "Western (Mac)",
    "cp850": "Western (DOS)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")  # on a tie the first wins: it is the one that Excel writes
_SMALL = "àáâãäåæçèéêëíîïñóôöøùúûüðþß"
_CAPITAL = "ÁÃÄÅÆÇÉÍÑÓÖØÚÞ"
_LETTER = f"[A-Za-z{_SMALL}{_CAPITAL}]"
# Each alternative matches one character outside ASCII, in a place where Western text commonly has it. The place
# matters because the signs of one encoding are the letters of another: cp1252's ¿ and ’ are mac_roman's ø and í.
_PLAUSIBLE = re.compile(
    rf"""
      (?<={_LETTER})(?<![A-Z]{{2}})[{_SMALL}](?![A-Z])          # Sjøglimt
    | (?<![0-9A-Z])[{_SMALL}](?=[a-z{_SMALL}])                  # øst
    | (?<=\w[ ])[àáåéí](?=[ ]\w)                                # mise à l'eau
    | õ(?=e)                                                    # camarões
    | (?<![A-Za-z])[{_CAPITAL}](?={_LETTER})                    # Étoile
    | (?<=[A-Z{_CAPITAL}])[{_CAPITAL}](?![a-z])                 # SILDÅ
    | (?<=[0-9(])[°º] | (?<=[0-9][ ])° | °(?=[CFNSEW]\b)       # degrees
    | (?<=\b[Nn])[°º]                                           # Nº
    | ¡(?=[^!]*!) | ¿(?=[^?]*\?)                                # Excel's Spanish errors, and questions
    | «(?=[^»]*») | “(?=[^”]*”) | \u2018(?=[^’]*’)
    | (?<=\b[dlDL])’(?!a[sz]?\b)(?=[aeiouhéAEIOUHÉ])            # d’or, but not mac_roman's Díaz
    | (?<=[a-z]{{3}})’(?=s\b) | (?<=n)’(?=t\b)                    # skipper’s
    | (?<=\w\w)[\xa0…] | (?<=[0-9])\xa0                         # an ellipsis, or a no-break space
    | µ(?=[gml]\b) | œ(?=[iu])
    """,
    re.VERBOSE,
)
_CELL = re.compile(rb"[^,;|\t\r\n]+")
_PAIR_WITHIN_A_WORD = re.compile(rb"(?<=[A-Za-z]{2})[\x80-\xff]{2}(?=[A-Za-z])")  # as in "embarcação"
_WORD = re.compile(rb"[^\x00-\x3f]+")  # the bytes below 0x40 are digits, punctuation and controls

_UTF_16_TESTED_BYTES = 2000
_MIN_SHARE_OF_ZEROS_IN_UTF_16 = 0.7  # of every second byte, which is zero for each ASCII character
_MIN_RUNS_PER_BYTE_IN_WESTERN = 0.65  # among the bytes outside ASCII; it would be 1 if each stood alone
_MAX_SAMPLED_LINES = 2000
_MAX_SAMPLED_LINE_BYTES = 100_000
_MAX_SAMPLED_CELLS = 20_000
_MAX_SAMPLED_CELL_BYTES = 1000
_MAX_MESS_RATIO = 0.5  # charset-normalizer's measure of how garbled a decoded text looks
_DECODED_BLOCK_BYTES = 1 << 22


def detect_encoding(content: bytes) -> tuple[str, bool]:
    """Return the encoding of a text file, and whether it is only a guess."""
    if encoding := _detect_unicode(content):
        return encoding, False
    return _guess_code_page(content), True


def _detect_unicode(content: bytes) -> str | None:
    """Return the form of Unicode that the content is in, or None if it is not Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_UTF_16_TESTED_BYTES]
    if _is_mostly_zeros(head[1::2]):
        return "utf-16-le"
    if _is_mostly_zeros(head[::2]):
        return "utf-16-be"
    return "utf-8" if _can_decode(content, "utf-8") else None


def _is_mostly_zeros(content: bytes) -> bool:
    return content.count(0) > _MIN_SHARE_OF_ZEROS_IN_UTF_16 * len(content)


def _guess_code_page(content: bytes) -> str:
    non_ascii_lines = (line for line in io.BytesIO(content) if not line.isascii())
    lines = [line[:_MAX_SAMPLED_LINE_BYTES] for line in islice(non_ascii_lines, _MAX_SAMPLED_LINES)]
    # Digits and separators tell a detector nothing, so it is shown only the words that have other bytes.
    words = (word for line in lines for word in _WORD.findall(line))
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    if _looks_western(sample):
        return _choose_western(content, lines)

    non_western = [name for name in ENCODINGS if name not in _WESTERN and not name.startswith("utf")]
    candidates = [name for name in non_western if _can_decode(content, name)]
    best = from_bytes(sample, cp_isolation=candidates, threshold=_MAX_MESS_RATIO).best() if candidates else None
    return best.encoding if best else "latin-1"


def _looks_western(sample: bytes) -> bool:
    """Tell whether the bytes outside ASCII mostly stand alone, as accents do. Detectors often misjudge such text."""
    merged = _PAIR_WITHIN_A_WORD.sub(_merge_western_pair, sample)
    runs = re.findall(rb"[\x80-\xff]+", merged)
    return len(runs) > _MIN_RUNS_PER_BYTE_IN_WESTERN * sum(map(len, runs))


def _merge_western_pair(match: re.Match[bytes]) -> bytes:
    """Keep one byte of a pair that is two letters in some Western encoding, and both bytes of any other."""
    pair = match[0]
    for encoding in _WESTERN:
        letters = set(pair.decode(encoding, "replace"))
        if letters <= set(_SMALL) or letters <= set(_CAPITAL):
            return pair[:1]
    return pair


def _choose_western(content: bytes, lines: list[bytes]) -> str:
    """Choose the Western encoding under which the most characters of these lines are plausible where they stand."""
    cells = (cell[:_MAX_SAMPLED_CELL_BYTES] for line in lines for cell in _CELL.findall(line) if not cell.isascii())
    # Cells that differ only in their digits count once, so that a column of numbers cannot outvote the names.
    distinct_cells = {re.sub(rb"[0-9]+", b"0", cell) for cell in islice(cells, _MAX_SAMPLED_CELLS)}

    def count_plausible(encoding: str) -> int:
        return sum(len(_PLAUSIBLE.findall(cell.decode(encoding))) for cell in distinct_cells)

    candidates = [encoding for encoding in _WESTERN if _can_decode(content, encoding)]
    return max(candidates, key=count_plausible)


def _can_decode(content: bytes, encoding: str) -> bool:
    """Try an encoding on the whole content, block by block, so that the text is never held at once."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _DECODED_BLOCK_BYTES):
            decoder.decode(content[start : start + _DECODED_BLOCK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
