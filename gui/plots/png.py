"""Encode an image as a PNG file, as set out in the PNG specification (ISO/IEC 15948).

Qt's own writer tries five filters on every row, which takes most of an export's time and gains little on a figure.
"""

import struct
import zlib

import numpy as np
from PySide6.QtGui import QImage

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS_PER_CHANNEL = 8
_COLOUR_TYPE_RGB = 2
_FILTER_UP = 2  # each byte is stored as its difference from the one above
_UNIT_METRE = 1
_COMPRESSION_LEVEL = 2  # of 9, for speed
_INCHES_PER_METRE = 39.37


def to_dots_per_metre(dpi: int) -> int:
    return round(dpi * _INCHES_PER_METRE)


def encode_png(image: QImage, dpi: int) -> bytes:
    """Return an opaque PNG file that is tagged with a resolution."""
    # The three zeros are the standard compression, the standard set of filters, and no interlacing.
    header = struct.pack(">IIBBBBB", image.width(), image.height(), _BITS_PER_CHANNEL, _COLOUR_TYPE_RGB, 0, 0, 0)
    resolution = struct.pack(">IIB", to_dots_per_metre(dpi), to_dots_per_metre(dpi), _UNIT_METRE)
    pixels = zlib.compress(_filter_rows(image).data, _COMPRESSION_LEVEL)
    chunks = (
        _make_chunk(b"IHDR", header),
        _make_chunk(b"pHYs", resolution),
        _make_chunk(b"IDAT", pixels),
        _make_chunk(b"IEND", b""),
    )
    return _SIGNATURE + b"".join(chunks)


def _filter_rows(image: QImage) -> np.ndarray:
    """Return the bytes of each row of pixels as differences from the row above, after a byte that names the filter."""
    image = image.convertToFormat(QImage.Format.Format_RGB888)
    padded_rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
    rows = padded_rows[:, : 3 * image.width()]
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0] = _FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    return filtered


def _make_chunk(chunk_type: bytes, content: bytes) -> bytes:
    body = chunk_type + content
    return struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))
