"""Which encoding a text file is in."""

import io
from itertools import islice

import chardet

from pbr_core.data.reading.messages import assumed, to_set
from pbr_core.data.reading.options import ENCODINGS
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError

SAMPLE_LINES = 200  # of those with more than ASCII. Rows of digits would drown the few words
UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
WESTERN, SIGNS = "cp1252", b"\x80\xa0\xa3\xa5"  # its €, hard space, £ and ¥, which tell nothing of a language


def _is_plain(line: bytes) -> bool:
    return line.translate(None, SIGNS).isascii()


def encoding_of(data: bytes, notes: list[str], given: str | None = None) -> str:
    if given is not None:
        try:
            data.decode(given)
        except ValueError:
            raise PBRError(
                f"The file is not in the encoding {quote(given)}.", to_set("encoding", encoding_of(data, []))
            ) from None
        return given
    words = b"".join(islice((line for line in io.BytesIO(data) if not _is_plain(line)), SAMPLE_LINES))
    candidates = UNICODE + (ENCODINGS if words else (WESTERN,))
    found = chardet.detect(words or data, include_encodings=candidates, no_match_encoding="utf-8", compat_names=False)
    encoding = (found["encoding"] or "utf-8").lower()
    if encoding not in UNICODE:
        example = quote(
            next((line for line in io.BytesIO(words or data) if not line.isascii()), b"")
            .decode(encoding, "replace")
            .strip()
        )
        notes.append(assumed(f"The file is not UTF-8. It was read as {encoding}, which gives {example}.", "encoding"))
    return encoding
