"""Whether to trade, and what, in sentences and tables."""

import math

import numpy as np
import pandas as pd

from pbr_core.errors import Note
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.rates import rate
from pbr_core.studies.trading.judging import LEVEL
from pbr_core.studies.trading.orders import NO_TRADE
from pbr_core.studies.trading.proposal import FIRM, SMALLER_CAPS, TRADE, Agreement, Proposal
from pbr_core.text import as_typed, decimals, percent, plural, share, two_figures
from pbr_core.wording.fit_words import fit_notes
from pbr_core.wording.level_words import assumed_for
from pbr_core.wording.money import Money

FLATTERED = (
    "If you chose your holding by looking at this same history, it is flattered here, and the saving is understated."
)
NOISE = 1.645  # standard errors: a 90% interval


def _reason(proposal: Proposal) -> str:
    saving, task, who = proposal.saving, proposal.fit.task, proposal.fit.method.in_prose
    if proposal.is_out_of_bounds:
        return f"{who} would break your limits"
    if proposal.misses_the_goal:
        return f"{who} would miss your goal"
    if proposal.would_break_the_loss_limit and not proposal.is_needed:
        return "on unseen rows, the trades would have broken your loss limit"
    if proposal.risks_too_much:
        still = ", and this only comes nearer to it" if proposal.would_break_the_loss_limit else ""
        loss = two_figures(proposal.holding_cvar, [getattr(task.goal, "max_cvar", 0.0)])
        return f"your holding loses {loss} on a bad {proposal.book.period}, over your limit{still}"
    if proposal.breaks_limits and proposal.is_overdrawn:
        return "your cash is overdrawn"
    if proposal.breaks_limits:
        return "your holding breaks the limits"
    if proposal.earns_too_little:
        own, asked = (
            rate(mean, proposal.book.periods_per_year) for mean in (proposal.holding_mean, task.target_range[0])
        )
        return f"your holding earns {own}, and you ask for {asked}"
    if isinstance(task.mandate.goal, LossLimit) and not proposal.cut_from:
        return "more return within your loss limit" if proposal.pays else "any added return may not cover the cost"
    if saving.why_not:
        return "the saving cannot be checked on this history"
    if proposal.pays and proposal.cut_from:
        return "a partial move would pay, though a full one may not"
    if proposal.pays and task.goal.holding and (proposal.keeps_the_return or proposal.return_change > 0):
        return "less risk for no less expected return"
    if proposal.pays:
        return "the saving is beyond the noise"
    if saving.low > 0 and proposal.gives_return_away:
        return "the least risk would give away nearly all your return above cash"
    if saving.low > 0:
        return "the saving may not cover the cost" if proposal.matters else "the saving is too small to matter"
    return "trading would add risk" if saving.high < 0 else "any saving could be noise"


def effect(gain: float, low: float, high: float, period: str, terms: Money) -> str:
    """To follow "would"."""
    size = terms.money(abs(gain), 2)
    if gain < 0:
        return f"add {size} to the loss on a bad {period} (probably {terms.money(-high, 2)} to {terms.money(-low, 2)})"
    return f"save {size} on a bad {period} (probably {terms.money(low, 2)} to {terms.money(high, 2)})"


def verdict_line(proposal: Proposal) -> str:
    if not proposal.turnover and np.abs(proposal.fit.weights - proposal.book.holding).max() > NO_TRADE:
        return "Hold: the trades would come to less than a share"
    if not proposal.turnover:
        return f"Hold: within your mandate, {proposal.fit.method.in_prose} would change nothing"
    if proposal.is_held_already:
        return f"Hold: you already hold what {proposal.fit.method.in_prose} would propose"
    return f"{'Trade' if proposal.verdict == TRADE else 'Hold'}: {_reason(proposal)}"


def consequences(proposal: Proposal, terms: Money) -> str:
    """Of making the trades. What the goal seeks comes first."""
    book, saving, mandate = proposal.book, proposal.saving, proposal.fit.task.mandate
    period = book.period if proposal.fit.task.benchmark is None else f"{book.period} against the benchmark"
    change = proposal.return_change * (book.periods_per_year or 1)
    span = "year" if book.periods_per_year else book.period
    earning = f"{'raise' if change > 0 else 'lower'} the {_which(proposal)} by {terms.money(abs(change), 2)} a {span}"
    effects = [f"keep the {_which(proposal)}" if proposal.keeps_the_return else earning]
    if not saving.why_not:
        effects.insert(
            int(isinstance(mandate.goal, LossLimit)), effect(saving.gain, saving.low, saving.high, period, terms)
        )
    moved = terms.money(proposal.turnover / 2, 2)
    return (
        f"Moving {moved} toward {proposal.fit.method.in_prose} would {', '.join(effects)}, and cost "
        f"{terms.money(proposal.cost, 2)} once. {gives_up(proposal, terms)}"
    ).rstrip()


def gives_up(proposal: Proposal, terms: Money) -> str:
    """A sentence on the history's means, where others are believed. A gain on them is hindsight, and not claimed."""
    if proposal.forecast.mandate.expected is None:
        return ""
    book = proposal.book
    lost = -proposal.past_return_change * (book.periods_per_year or 1)
    amount = f"{terms.money(lost, 2)} a {'year' if book.periods_per_year else book.period}" if lost > 0 else "no return"
    return f"If the past goes on, it gives up {amount}."


def _which(proposal: Proposal) -> str:
    return "past return" if proposal.forecast.mandate.expected is None else "expected return"


def answer(proposal: Proposal, terms: Money) -> str:
    """`terms` are those of the book's size."""
    offered = not proposal.is_held_already and not proposal.is_out_of_bounds
    return f"{verdict_line(proposal)}." + (f" {consequences(proposal, terms)}" if offered else "")


def comparison(proposal: Proposal, terms: Money) -> pd.DataFrame:
    book, held = proposal.book, proposal.holding_cvar
    digits, year = decimals(held), book.periods_per_year

    def risk(cvar: float) -> str:
        if not math.isfinite(cvar):
            return "–"
        return f"{percent(cvar, digits)} · {terms.money(cvar if round(100 * cvar, digits) else 0.0)}"

    def returns(*means: float) -> tuple[str, ...]:
        return tuple(percent(mean * (year or 1), 1 if year else 3) for mean in means)

    rows = {
        "CVaR promised": (risk(held), risk(proposal.cvar)),
        "CVaR to expect": (risk(held), risk(held - proposal.saving.gain)),
        f"{_which(proposal).capitalize()} a {'year' if year else book.period}": returns(
            proposal.holding_mean, proposal.mean
        ),
    }
    if proposal.forecast.mandate.expected is not None:
        rows["Return if the past goes on"] = returns(*proposal.past_means)
    if proposal.fit.task.benchmark is not None:
        rows[f"Tracking error a {'year' if year else book.period}"] = tuple(map(percent, proposal.tracking_errors))
    after = "After the trades" if proposal.verdict == TRADE else "The alternative"
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Your holding", after])


def method_notes(proposal: Proposal) -> list[str]:
    """How the verdict was reached, and what weakens it."""
    saving, task, book = proposal.saving, proposal.fit.task, proposal.book
    notes = [
        f"A bad {book.period} is the average of the worst {100 * (1 - task.beta):.3g}% (the CVaR). Each of "
        f"{saving.refits} stretches of the history was left out of the fit in turn, and both portfolios were judged on "
        f"it. “Probably” is a {LEVEL:.0%} interval.",
        FLATTERED,
    ]
    if saving.why_not:
        notes[0] = saving.why_not
    elif saving.failed:
        notes.append(f"{saving.failed} of those fits had no answer, and their rows are left out for both.")
    if isinstance(task.mandate.goal, LossLimit):
        error = rate(proposal.return_error, book.periods_per_year)
        notes.append(f"To trade, a year's added return, less its standard error of {error}, must cover the cost.")
    elif not saving.why_not:
        notes[0] += f" To trade, its low end must cover the cost, spread over {plural(book.horizon, book.period)}."
    if task.benchmark is not None:
        notes.append("Risks and returns here are those of the difference from the benchmark.")
    if isinstance(task.goal, LossLimit) and task.goal.margin:
        notes.append(f"Unseen rows showed more risk than the limit, so this aims {percent(task.goal.margin)} lower.")
    if proposal.cut_from:
        notes.append(
            f"The whole trade, of {percent(proposal.cut_from, 0)}, would not clearly pay. This is the best of up to "
            f"{len(SMALLER_CAPS)} smaller ones, so its interval flatters it a little."
        )
    if saving.unseen > saving.gain + 1e-3 * abs(saving.gain) + 1e-9:
        notes.append(
            "Unseen rows showed a larger saving than the promise. That would be luck, so the promise is shown."
        )
    if proposal.forecast.mandate.expected is None:
        notes.append("Expected returns are the history's means, which are far noisier than its risks.")
        error = (book.holding @ task.returns[0]).std(ddof=1) / math.sqrt(task.n)
        if proposal.earns_too_little and task.target_range[0] - proposal.holding_mean < NOISE * error:
            notes.append(
                Note("Your holding's shortfall in return is within that noise.", "Consider your own expected returns.")
            )
    return notes


def trade_notes(proposal: Proposal) -> list[str]:
    return [*assumed_for(proposal.fit.task, proposal.weights), *method_notes(proposal), *fit_notes(proposal.fit, False)]


def cap_in_words(cap: float) -> str:
    return "No cap" if cap == math.inf else as_typed(cap)


def stop_in_words(row: pd.Series, curve: pd.DataFrame, period: str, terms: Money) -> str:
    """One row of the curve."""
    if not row["turnover"] > 1e-7:
        return "Keep what you hold." if row["turnover"] == 0 else "There is no portfolio at this cap."
    trading, whole = f"Turning over {percent(row['turnover'], 1)}", curve.iloc[-1]
    if math.isnan(row["gain"]):
        return f"{trading} has a saving that cannot be checked."
    words = f"{trading} would {effect(row['gain'], row['gain_low'], row['gain_high'], period, terms)}"
    if whole["gain_low"] > 0 and row["gain"] > 0 and row["turnover"] < whole["turnover"] - 1e-4:
        words += (
            f": {percent(row['gain'] / whole['gain'], 0)} of the saving with no cap, for "
            f"{percent(row['turnover'] / whole['turnover'], 0)} of the trading"
        )
    return f"{words}."


def firmness(agreeing: float) -> str:
    if math.isnan(agreeing):
        return "–"
    shown = share(math.floor(100 * agreeing + 1e-9) / 100)
    return f"✓ {shown}" if agreeing >= FIRM else shown


def trades_key(agreement: Agreement) -> str:
    key = (
        f"“How firm” is the share of {agreement.resamples} resamples of the history that would also buy, or also sell. "
        f"✓ marks {FIRM:.0%} or more."
    )
    if agreement.unsolved:
        key += f" The {agreement.unsolved} resamples with no answer count against every trade."
    return key


def verdict_rows(proposal: Proposal, terms: Money) -> dict[str, object]:
    """For a download, in fractions per period."""
    saving = proposal.saving
    return {
        "Verdict": answer(proposal, terms),
        "Size": proposal.book.size,
        "Turnover": proposal.turnover,
        "Cost": proposal.cost,
        "CVaR of the holding": proposal.holding_cvar,
        "CVaR promised": proposal.cvar,
        "CVaR saved": saving.gain,
        f"CVaR saved, low end of {LEVEL:.0%}": saving.low,
        f"CVaR saved, high end of {LEVEL:.0%}": saving.high,
        "Change in expected return": proposal.return_change,
        "Change in return, if the past goes on": proposal.past_return_change,
    }
