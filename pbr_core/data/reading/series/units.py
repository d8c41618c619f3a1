"""Prices or returns? Fractions or percent? Decide where the numbers are clear, and ask where they are not."""

import re
from dataclasses import replace

import numpy as np

from pbr_core.data.dead_assets import CASH_LOSS
from pbr_core.data.periods import detect_period
from pbr_core.data.plausibility import CLEAR_SIZES, doubt_about_cash
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.fields import field_of, plain
from pbr_core.data.reading.messages import Option, TooLittleHistory, Worded, ask, assumed, to_set
from pbr_core.data.reading.options import UNITS, Options
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.tables.layouts import Panel
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import has_cash_name
from pbr_core.text import listing

NEGATIVE_SHARE = 0.02  # more negative values than this are losses, not slips in a column of prices
SMOOTH = 0.25  # a price's typical step, in logs, is below this; that of a positive return is above
SMALL = 0.25  # positive numbers below this are more often returns than prices
LARGE = 10  # and those above this are prices, however they jump
LEAST_CASH_PRICE = 0.9  # a money fund's price is 1 or more, so smaller numbers under such a name are its rates
STICKY = 0.1  # of the rows
NEAR_ONE = 0.05  # a median this close to 1, of values that do not wander, suggests 1 + return
YIELD_RANGE = (-3.0, 25.0)  # in percent a year
_MATURITY = re.compile(r"(.* )?\d+( \d+)? ?(w|wk|weeks?|m|mo|months?|y|yr|years?)( .*)?")
_RATE_NAME = re.compile(
    r"(.* )?(?<!high )(yields?|interest rates?|fed funds|sofr|euribor|libor|sonia)( .*)?"
    r"|(dgs|gs|dtb|tb)\d+(mo|ms|wk|yr)?|dff|fedfunds|irx|fvx|tnx|tyx"
)
_FUND_NAME = re.compile(r"\b(etf|fund|index|price|close|nav|return|tr)\b")
ENOUGH = 20  # rows that show whether values follow on from one another


def interpret(panel: Panel, options: Options, chosen: list[bool], notes: list[str]) -> Panel:
    """The panel as prices, or as simple returns in fractions, with the kind and unit among its choices.

    All of a file's assets are evidence. If they disagree, those that the user has `chosen` decide.
    """
    columns = [column[~np.isnan(column)] for column in panel.values.to_numpy().T]
    kind = options.kind
    if kind is None:
        _refuse_yields(panel, columns, chosen)
        kind = _kind(panel, columns, chosen, options.unit)
        said = {"returns": "simple returns", "log-returns": "log returns, as their heading says"}.get(kind, kind)
        notes.append(assumed(f"The numbers were taken to be {said}.", "kind"))
    elif not panel.percent.all():
        panel = _of_that_kind(panel, columns, chosen, kind, notes)
        columns = [column[~np.isnan(column)] for column in panel.values.to_numpy().T]
    if kind == "prices":
        return replace(panel, choices=replace(panel.choices, kind=kind))

    percent = panel.percent | np.array([_says_percent(heading) for heading in panel.headings])
    if options.unit:
        unit, percent = options.unit, panel.percent
        if unit == "fraction" and percent.any():
            notes.append("Numbers with a % sign were read as percentages all the same.")
    elif bare := [c - (kind == "gross-returns") for c, p in zip(columns, percent, strict=True) if len(c) and not p]:
        unit = _unit(bare, detect_period(panel.values.index))
        if unit == "fraction" and kind == "returns":
            _refuse_odd_units(panel, columns, percent, chosen)
            _ask_about_cash(panel, columns, percent, chosen)
        example = "percent (1.5 is 1.5%)" if unit == "percent" else "fractions (0.015 is 1.5%)"
        notes.append(assumed(f"The returns were taken to be in {example}.", "unit"))
    else:
        unit = "percent"
        notes.append("The returns are marked as percentages.")
    values = panel.values / np.where(percent | (unit == "percent"), 100.0, 1.0)
    if kind == "log-returns":
        values = np.expm1(values)
    elif kind == "gross-returns":
        values = values - 1
    return replace(panel, values=values, choices=replace(panel.choices, kind=kind, unit=unit))


def _of_that_kind(panel: Panel, columns: list[np.ndarray], chosen: list[bool], kind: str, notes: list[str]) -> Panel:
    """Without the columns that cannot be what the user says. Returns are never read from prices."""
    wrong = np.zeros(len(columns), bool)
    for j, (x, heading) in enumerate(zip(columns, panel.headings, strict=True)):
        if len(x) and kind == "prices":
            wrong[j] = not chosen[j] and np.mean(x < 0) > NEGATIVE_SHARE and _looks_like(x) == "returns"
        elif len(x) and not panel.percent[j] and np.median(x) > SMALL:
            headed = field_of(heading).rank in fields.PRICES and _looks_like(x) == "prices"
            level = np.median(x) > LARGE and len(x) > 2 and _step(x[x > 0]) < SMOOTH / 2 and np.ptp(x) > 0
            wrong[j] = headed or (level and kind != "gross-returns")
    names = listing((quote(name) for name in panel.values.columns[wrong]), 5)
    if kind != "prices" and (wrong.all() or (wrong & chosen).any()):
        raise PBRError(f"The numbers in {names} are prices, and cannot be read as returns.", to_set("kind", "prices"))
    if wrong.all() or not wrong.any():
        return panel
    notes.append(f"Skipped {names}, whose numbers are {'returns' if kind == 'prices' else 'prices'}.")
    headings = [heading for heading, gone in zip(panel.headings, wrong, strict=True) if not gone]
    return replace(
        panel,
        values=panel.values.loc[:, ~wrong],
        percent=panel.percent[~wrong],
        headings=headings,
        adjusted=panel.adjusted[~wrong],
    )


def _refuse_yields(panel: Panel, columns: list[np.ndarray], chosen: list[bool]) -> None:
    """A yield looks like a small price, but a bond loses when it rises."""
    names = [plain(name) for name in panel.values.columns]
    levels = [
        j
        for j, x in enumerate(columns)
        if len(x) > 2
        and YIELD_RANGE[0] < x.min() and x.max() < YIELD_RANGE[1] and np.abs(x).max() > SMALL
        and np.abs(np.diff(x)).mean() < SMOOTH * np.abs(x).mean()
        and not _FUND_NAME.search(names[j])
    ]  # fmt: skip
    by_maturity = [j for j in levels if _MATURITY.fullmatch(names[j]) and names[j] != "3m"]
    rates = [j for j in levels if _RATE_NAME.fullmatch(names[j]) or (by_maturity and _MATURITY.fullmatch(names[j]))]
    if rates := [j for j in rates if chosen[j] or not any(chosen)]:
        shown = listing((quote(panel.values.columns[j]) for j in rates), 5)
        problem = (
            f"The numbers in {shown} look like interest rates (yields), not prices or returns: a change in a yield is "
            "not what a bond earns. Give a bond fund's prices in their place."
        )
        error = ask(problem, "kind", ("prices",), "If they are prices after all, set")
        error.assets = tuple(name for j, name in enumerate(panel.values.columns) if j not in rates)
        raise error


def _refuse_odd_units(panel: Panel, columns: list[np.ndarray], percent: np.ndarray, chosen: list[bool]) -> None:
    """Among fractions. One unit for the whole file would spoil either those columns or the others."""
    least = CLEAR_SIZES[detect_period(panel.values.index)][1]
    odd = [j for j in np.flatnonzero(~percent) if len(columns[j]) >= ENOUGH and np.median(np.abs(columns[j])) > least]
    if odd := [j for j in odd if chosen[j] or not any(chosen)]:
        names = listing((quote(panel.values.columns[j]) for j in odd), 5)
        problem = f"The returns of {names} look like percentages, and the others like fractions."
        raise TooLittleHistory(problem, "Add (%) to those headings, or leave them out.", list(panel.values.columns))


def _ask_about_cash(panel: Panel, columns: list[np.ndarray], percent: np.ndarray, chosen: list[bool]) -> None:
    """Bills in percent are as small as stocks in fractions. Only what they would earn gives them away."""
    period, bare = detect_period(panel.values.index), np.flatnonzero(~percent)
    doubts = {j: doubt for j in bare if (doubt := doubt_about_cash(columns[j], period))}
    for j, doubt in doubts.items():
        if chosen[j] or not any(chosen):
            problem = f"Read as fractions, {quote(panel.values.columns[j])} {doubt}. It may be in percent."
            if not any((columns[other] < -CASH_LOSS).any() for other in bare if other not in doubts):
                raise ask(problem, "unit", UNITS)
            problem += " If so, add (%) to its heading, or leave it out."
            error = ask(problem, "unit", ("fraction",), "If it truly earns that, set")
            error.assets = tuple(name for k, name in enumerate(panel.values.columns) if k not in doubts)
            raise error


def _says_percent(heading: str) -> bool:
    """True of "Return (%)" and "A in %", but not of "Gilt 4%"."""
    return bool(re.search(r"(?i)[(\[](in )?(%|percent|pct)[)\]]|[^\d\s] ?%$|[ _](pct|percent)$", heading))


def _looks_like(x: np.ndarray) -> str:
    """What one column suggests: a kind, "level" (positive and smooth, but small), or "unclear"."""
    if x.min() >= LARGE:
        return "prices"
    positive = x[x > 0]
    if x.min() < 0 and x.max() < SMALL:  # a rate of interest that has dipped below zero
        return "returns"
    if np.mean(x < 0) > NEGATIVE_SHARE:
        steady = len(positive) >= 3 * (x < 0).sum() and np.median(positive) > LARGE and _step(positive) < SMOOTH / 2
        return "prices" if steady else "returns"
    if len(positive) < len(x) / 2 and not (len(positive) > 2 and _step(positive) < SMOOTH):
        return "unclear"
    size, step = np.median(positive), _step(positive)
    # Independent draws have steps of √2 standard deviations; a price's steps are far smaller than its range.
    wanders = len(x) >= ENOUGH and np.std(np.diff(positive)) < np.std(positive)
    if not wanders and positive[0] != 1 and positive.min() < 1 < positive.max() and abs(size - 1) < NEAR_ONE:
        return "gross-returns"
    if size >= LARGE or (step < SMOOTH and size >= SMALL):
        return "prices"
    if step < SMOOTH:
        return "level" if wanders else "unclear"
    return "returns" if positive.max() < SMALL else "unclear"


def _is_sticky(x: np.ndarray) -> bool:
    """A rate of interest often stays as it was, as a price seldom does."""
    return bool(np.mean(np.diff(x) == 0) > STICKY)


def _step(positive: np.ndarray) -> float:
    return float(np.median(np.abs(np.diff(np.log(positive))))) if len(positive) > 1 else 0.0


def _kind(panel: Panel, columns: list[np.ndarray], chosen: list[bool], unit: str | None) -> str:
    looks: dict[int, str] = {}
    for j, (x, heading) in enumerate(zip(columns, panel.headings, strict=True)):
        if len(x):
            rank = field_of(heading).rank
            looks[j] = "returns" if panel.percent[j] else _looks_like(x)
            if looks[j] != "returns" and rank in fields.PRICES:
                looks[j] = "prices"
            elif (has_cash_name(panel.values.columns[j]) and np.median(x) < LEAST_CASH_PRICE) or (
                looks[j] in ("unclear", "level") and (rank in fields.RETURNS or unit)
            ):
                looks[j] = "returns"
    for evidence in (looks, {j: look for j, look in looks.items() if chosen[j]} or looks):
        prices = [j for j, look in evidence.items() if look == "prices"]
        returns = [j for j, look in evidence.items() if look == "returns"]
        if returns:
            # A cash rate is smooth and positive too, but no larger than the returns beside it.
            if prices:
                sizes = np.abs(np.concatenate([columns[j][:1000] for j in returns]))
                usual, largest = 2 * np.median(sizes), sizes.max()
                prices = [
                    j
                    for j in prices
                    if columns[j].min() > max(largest, min(LARGE, 5 * largest))
                    or (len(columns[j]) >= ENOUGH and np.median(columns[j]) > usual)
                ]
            if not prices:
                said = plain(panel.choices.table or ""), *map(plain, panel.headings)
                logs = [bool(re.search(r"\b(log|ln) ?ret", text)) for text in said]
                return "log-returns" if logs[0] or all(logs[1:]) else "returns"
        elif list(evidence.values()).count("gross-returns") > len(evidence) / 2:
            raise ask(
                "The numbers hover around 1: they may be prices, or 1 + return.", "kind", ("prices", "gross-returns")
            )
        elif (
            prices
            or not evidence
            or any(look == "level" and not _is_sticky(columns[j]) for j, look in evidence.items())
        ):
            return "prices"
    if not (prices and returns):
        raise ask("The numbers may be prices or returns.", "kind", ("prices", "returns"))
    names = [listing((quote(panel.values.columns[j]) for j in group), 3) for group in (prices, returns)]
    problem = f"The numbers in {names[0]} look like prices, and those in {names[1]} like returns. "
    advice = Worded("If they truly differ, keep one kind with ", Option("assets"), ".")
    error = ask(Worded(problem, advice), "kind", ("prices", "returns"))
    error.assets = tuple(panel.values.columns)
    raise error


def _unit(columns: list[np.ndarray], period: str) -> str:
    sizes = [np.abs(x[x != 0]) for x in columns if x.any()]
    # Capped at their 90th percentile, so that one mistyped cell does not decide the unit of a file.
    size = float(np.median([np.minimum(x, np.quantile(x, 0.9, method="lower")).mean() for x in sizes] or [0]))
    fraction, percent = CLEAR_SIZES[period]
    impossible = [x.min() < -1 for x in columns]  # as a fraction, a loss of more than everything
    if size < fraction:
        return "fraction"
    if size > percent or any(impossible):
        return "percent"
    raise ask(f"A typical return here is {size:.2g}, which may mean {size:.0%} or {size:.2g}%.", "unit", UNITS)
