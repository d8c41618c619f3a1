"""A logo from an untrusted file. It is only ever shown as an <img>, which runs no script and fetches nothing."""

import base64
import io
import warnings
from dataclasses import dataclass
from xml.etree import ElementTree

from pbr_core.errors import PBRError

MOST_BYTES, MOST_PIXELS = 1_000_000, 25_000_000
_FORMATS = ("PNG", "JPEG", "GIF", "WEBP")


@dataclass(frozen=True)
class Logo:
    """Build one with `read_logo`."""

    uri: str


def read_logo(content: bytes) -> Logo:
    """The type comes from the content, never from the file's name."""
    if len(content) > MOST_BYTES:
        raise PBRError(f"A logo may be at most {MOST_BYTES // 10**6} MB.", "Save a smaller copy.")
    kind = "svg+xml" if _is_svg(content) else _raster_kind(content)
    return Logo(f"data:image/{kind};base64,{base64.b64encode(content).decode()}")


def _is_svg(content: bytes) -> bool:
    if b"<!ENTITY" in content.replace(b"\0", b""):  # entities can expand without bound
        return False
    try:
        return ElementTree.fromstring(content).tag == "{http://www.w3.org/2000/svg}svg"
    except (ElementTree.ParseError, ValueError, LookupError):
        return False


def _raster_kind(content: bytes) -> str:
    from PIL import Image

    too_large = PBRError(f"A logo may have at most {MOST_PIXELS // 10**6} million pixels.", "Save a smaller copy.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content), formats=_FORMATS) as image:
            kind, fits = str(image.format), image.width * image.height <= MOST_PIXELS
            if fits:
                image.load()
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise PBRError(
            "The logo is not a readable PNG, JPEG, GIF, WebP or plain SVG image.", "Save it as a PNG."
        ) from None
    if not fits:
        raise too_large
    return "jpeg" if kind == "MPO" else kind.lower()  # Pillow's name for a camera's JPEG
