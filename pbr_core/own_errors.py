"""An error in a user's own code, as a message with its line."""

import sysconfig
import traceback
from pathlib import Path

from pbr_core.errors import PBRError

LONGEST = 250  # characters of the error's own text
_HERE = Path(__file__).resolve().parent
_NOT_THEIRS = (_HERE, _HERE.parent / "pages", *(Path(folder).resolve() for folder in sysconfig.get_paths().values()))


def described(error: BaseException) -> str:
    """Such as "KeyError: 'Gold', at line 3 of mine.py". The line is the last of theirs that ran."""
    said = error.msg if isinstance(error, SyntaxError) else str(error)
    words = " ".join(f"{type(error).__name__}: {said}".split()).removesuffix(":").removesuffix(".")[:LONGEST]
    return words + where(error)


def where(error: BaseException) -> str:
    """Empty if none of their code was running."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    theirs = [f", at line {line} of {Path(file).name}" for file, line in places if _is_theirs(Path(file))]
    return theirs[-1] if theirs else ""


def failure(error: Exception) -> PBRError:
    return PBRError(f"Your code failed ({described(error)}).", "Correct it, and try again.")


def _is_theirs(file: Path) -> bool:
    return file.is_file() and not any(file.resolve().is_relative_to(folder) for folder in _NOT_THEIRS)
