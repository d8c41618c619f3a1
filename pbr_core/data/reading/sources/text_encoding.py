"""Which encoding a text file is in."""

import codecs
import io
import re
from itertools import islice

from pbr_core.data.reading.messages import Advice, Message, Option, assumed
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.reading_options import ENCODINGS
from pbr_core.errors import PBRError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_LINES = 200
EASTERN, _EASTERN_DATE = ("cp932", "gb18030", "big5", "cp949"), re.compile(r"\d[年月년월]")
WESTERN_SIGNS = "€£¥¢®©™°§‘’“”–—…•\u00a0".encode("cp1252")  # alone, they give a detector no language to go by


def encoding_of(data: bytes, notes: list[str], given: str | None = None) -> str:
    marked = next((encoding for mark, encoding in MARKS if data.startswith(mark)), None)
    if marked or given is None:
        return marked or _detected(data, notes)
    try:
        data.decode(given)
    except ValueError:
        advice = Advice(" Set ", Option("encoding", (_detected(data, []),)), ".")
        raise PBRError(Message(f"The file is not in the encoding {quote(given)}.", advice)) from None
    return given


def _detected(data: bytes, notes: list[str]) -> str:
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if not data.isascii():
            data.decode()
        return "utf-8"
    except UnicodeDecodeError:
        sample = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), SAMPLE_LINES))
    encoding = "cp1252"
    eastern = [name for name in EASTERN if len(_EASTERN_DATE.findall(sample.decode(name, "replace"))) > 2]
    if len(eastern) == 1:
        encoding = eastern[0]
    elif not sample.translate(None, WESTERN_SIGNS).isascii():
        import chardet

        found = chardet.detect(sample, include_encodings=ENCODINGS, compat_names=False)["encoding"] or encoding
        encoding = next((own for own in ENCODINGS if codecs.lookup(own) == codecs.lookup(found)), found)
    example = re.search(
        r"[^,;|\t\n\r\"]{0,20}[^\x00-\x7f][^,;|\t\n\r\"]{0,20}", sample[:100_000].decode(encoding, "replace")
    )
    shown = f", which gives {quote(example[0].strip())}" if example else ""
    notes.append(assumed(f"The file is not UTF-8. It was read as {encoding}{shown}.", "encoding"))
    return encoding
