"""Shares of a portfolio as sums of money."""

import math

_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
SMALL = 10_000
ROUNDING = 1e-9  # a sum below this share of the portfolio is the solver's rounding


class Money:
    def __init__(self, size: float, currency: str = "") -> None:
        self.size, self.currency = size, currency

    @property
    def symbol(self) -> str:
        """A code such as CHF stands apart from its number."""
        currency = self.currency.strip()
        return currency + ("\u00a0" if currency[-1:].isalpha() else "")

    def amount(self, value: float, digits: int = 3) -> str:
        """To so many significant digits."""
        if not math.isfinite(value):
            return "–"
        nudge = 1 + 10.0 ** -(digits + 4)  # a sum at a limit is often a tie: it rounds up, whatever the solver's noise
        size = float(f"{abs(value) * nudge:.{digits}g}")
        unit, name = next(((unit, f"\u00a0{name}") for unit, name in _LARGE if size >= unit), (1, ""))
        if size < ROUNDING * self.size:
            return f"{self.symbol}0"
        if name or size.is_integer():
            number = f"{size / unit:,.15g}"
        else:
            number = f"{size:,.{max(2, digits - 1 - math.floor(math.log10(size)))}f}"
        return f"{'−' if value < 0 else ''}{self.symbol}{number}{name}"

    def money(self, fraction: float, digits: int = 3) -> str:
        """That share of the portfolio."""
        return self.amount(float(fraction) * self.size, digits)

    def in_full(self, fraction: float) -> str:
        """That share of the portfolio, to the last whole unit; or in a small portfolio, to the cent."""
        digits = 2 if self.size < SMALL else 0
        value = round(float(fraction) * self.size, digits)
        return f"{'−' if value < 0 else ''}{self.symbol}{abs(value):,.{digits}f}"

    def price(self, value: float) -> str:
        digits = 2 if round(value, 2) == round(value, 4) else 4
        return f"{self.symbol}{value:,.{digits}f}" if math.isfinite(value) else "–"
