"""Open a certificate, and read its numbers exactly. Nothing in it is trusted."""

from __future__ import annotations

import json
import zlib
from fractions import Fraction
from typing import Any

FORMAT, FORMAT_VERSION = "ucbenders-certificate", 3

MAX_BYTES = 2**28
"""256 MiB, packed or unpacked: about a day of search."""

MAX_EXPANSION, SMALL = 100, 2**22
"""Beyond 4 MiB, a certificate unpacks to at most this many times its size. Real ones stay
under 20."""

LARGEST = 1e100


class ProofError(Exception):
    """The certificate is malformed, or is not about this case."""


def unpack(data: bytes) -> dict[str, Any]:
    """Return the JSON object inside the gzip `data`."""
    if len(data) > MAX_BYTES:
        raise ProofError(f"it is larger than the limit of {MAX_BYTES} bytes")
    limit = min(MAX_BYTES, max(SMALL, MAX_EXPANSION * len(data)))
    stream = zlib.decompressobj(wbits=31)
    try:
        text = stream.decompress(data, limit + 1)
        if len(text) > limit:
            raise ProofError(f"it unpacks to more than {limit} bytes, the limit for its size")
        if not stream.eof or stream.unused_data:
            raise ProofError("it is truncated, or has data after its end")
        content = json.loads(text)
    except (zlib.error, ValueError, RecursionError) as error:
        raise ProofError(f"it is not gzip-compressed JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ProofError("it is not a ucbenders certificate")
    if content.get("format_version") not in range(1, FORMAT_VERSION + 1):  # each only adds
        raise ProofError(f"its format_version is not 1 to {FORMAT_VERSION}: try a newer ucbenders")
    return content


def number(value: Any, least: float = -LARGEST) -> Fraction:
    if type(value) not in (int, float) or not least <= value <= LARGEST:
        raise ProofError(f"{value!r:.40} is not a number from {least:g} to {LARGEST:g}")
    return Fraction(value)


def index(value: Any, size: int, least: int = 0) -> int:
    if type(value) is not int or not least <= value < size:
        raise ProofError(f"{value!r:.40} is not a whole number from {least} to {size - 1}")
    return value


def table(rows: Any, height: int, width: int, least: float = -LARGEST) -> list[list[Fraction]]:
    if len(rows) != height or any(len(row) != width for row in rows):
        raise ProofError(f"a table of prices is not {height} by {width}")
    return [[number(value, least) for value in row] for row in rows]
