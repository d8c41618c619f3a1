"""Numbers that a user gives for some or all assets, matched to the data's assets by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.text import listing

Named = tuple[tuple[str, float], ...]
CASH = "Cash"  # the money in an account, whatever its list calls it
_CASH_NAME = re.compile(
    r"(?i)(?<![a-z])(cash|money.?market|t.?bills?|treasury.bills?|bills|risk.?free|deposits?|savings|liquidit\w+|kasse"
    r"|liquiditeiten|kontanter|likvid(?:er|a)|contanti|barbestand|\w*guthaben|verrechnungskonto|bargeld|tagesgeld"
    r"|efectivo|espèces|gotówka)(?![a-z])|现金|現金|預り金|^(rf|mmf|usd|eur|gbp|chf|jpy|cad|aud)$"
)
_IN_BRACKETS = re.compile(r"[(\[](?:in )?([A-Z]{2}[A-Zp]|[€£$¥])(?: [^)\]]*)?[)\]]$")


def has_cash_name(name: Any) -> bool:
    return bool(_CASH_NAME.search(str(name)))


def loose(name: Any) -> str:
    """Without case or spacing, and with BRK.B, BRK-B and BRK/B alike."""
    return re.sub(r"[\s._/-]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def split_currency(name: Any) -> tuple[str, str]:
    """A heading without the code or sign that it ends with in brackets, as in Gilts (GBP); and that, or nothing."""
    found = _IN_BRACKETS.search(heading := str(name))
    return (heading[: found.start()], found[1]) if found else (heading, "")


def places_of(names: Iterable[Any], assets: Sequence[Any]) -> list[int | None]:
    """Each name's place among the assets. Where two assets differ only in spelling, it must be exact.

    A name may leave out the currency that an asset's has in brackets.
    """
    if not (names := list(names)):
        return []
    exact, counts = {str(a): i for i, a in enumerate(assets)}, Counter(map(loose, assets))
    alike = {loose(a): i for i, a in enumerate(assets) if counts[loose(a)] == 1}
    bare = {i: loose(name) for i, (name, mark) in enumerate(map(split_currency, assets)) if name and mark}
    counts.update(bare.values())
    alike |= {name: i for i, name in bare.items() if counts[name] == 1}
    return [exact.get(str(name), alike.get(loose(name))) for name in names]


def with_guesses(names: Iterable[Any], assets: Sequence[Any]) -> str:
    """Names that match no asset, each with the asset that may have been meant."""
    guesses = ((name, guess(name, assets)) for name in names)
    return listing(str(name) if near is None else f"{name} (is it {near}?)" for name, near in guesses)


def guess(name: Any, assets: Sequence[Any], likeness: float = 0.75) -> Any:
    """The asset of that name on some exchange, as INFY.NS for INFY; or else one that is spelled much like it."""

    def stem(text: Any) -> str:
        return loose(re.sub(r"(?<=\w)[.: ][A-Za-z]{1,3}$", "", str(text)))

    listed = (asset for asset in assets if stem(asset) == loose(name) or loose(asset) == stem(name))
    known = {loose(asset): asset for asset in assets} if likeness < 1 else {}
    return next(listed, next((known[near] for near in get_close_matches(loose(name), known, 1, likeness)), None))


def as_pairs(what: str, given: Any, assets: Sequence[Any]) -> list[tuple[Any, float]]:
    """From a mapping, a Series, or one number per asset in order."""
    given = to_pandas(given)
    given = getattr(given, "weights", given) if not isinstance(given, pd.Series | pd.DataFrame) else given
    if isinstance(given, pd.DataFrame) and 1 in given.shape:
        given = given.squeeze(axis=1 if given.shape[1] == 1 else 0)
    if (
        isinstance(given, pd.Series)
        and isinstance(given.index, pd.RangeIndex)
        and None in places_of(given.index, assets)
    ):
        given = given.tolist()
    if isinstance(given, Mapping | pd.Series):
        pairs = list(given.items())
    elif not isinstance(given, list | tuple | np.ndarray) or np.ndim(np.array(given, object)) != 1:
        raise PBRError(
            f"{what} must be a mapping of assets to numbers, or one number per asset; not {checks.shown(given)}."
        )
    elif len(given) != len(assets):
        raise PBRError(f"{what} has {len(given)} numbers for {len(assets)} assets.", "Give one each, or name them.")
    else:
        pairs = list(zip(assets, given, strict=True))
    return [(name, checks.number(f"{what}, for {name},", value)) for name, value in pairs]


def per_asset(what: str, given: Any, assets: Sequence[Any]) -> list[float | None]:
    return in_place(what, as_pairs(what, given, assets), assets)


def in_place(what: str, pairs: Sequence[tuple[Any, float]], assets: Sequence[Any]) -> list[float | None]:
    """None for an asset that is not named. A name that matches none, or one twice, is refused."""
    values: list[float | None] = [None] * len(assets)
    places = places_of((name for name, _ in pairs), assets)
    if strangers := [name for (name, _), place in zip(pairs, places, strict=True) if place is None]:
        raise PBRError(
            f"{what} names {with_guesses(strangers, assets)}, which the data lacks. "
            f"The assets are {listing(map(str, assets), 12)}."
        )
    for (_, value), place in zip(pairs, places, strict=True):
        if values[place or 0] is not None:
            raise PBRError(f"{what} names {assets[place or 0]} twice.", "Keep one.")
        values[place or 0] = value
    return values
