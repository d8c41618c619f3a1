"""Whether to trade, and what, in sentences and tables."""

import math

import pandas as pd

from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fit_words import fit_notes
from pbr_core.advice.assessment.level_words import assumed_for
from pbr_core.advice.trading.agreement import FIRM, Agreement
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.reasons import TRADE, Reason
from pbr_core.advice.trading.saving import SAVING_LEVEL
from pbr_core.errors import Note
from pbr_core.money import Money
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.rates import rate
from pbr_core.problem.risk import SAME_RISK
from pbr_core.text import as_typed, decimals, percent, plural, share, two_figures, what_a_bad_one_is

FLATTERED = (
    "If you chose your holding by looking at this same history, it is flattered here, and the saving is understated."
)


def effect(gain: float, low: float, high: float, period: str, money: Money) -> str:
    """To follow "would"."""
    size = money.money(abs(gain), 2)
    if gain < 0:
        return f"add {size} to the loss on a bad {period} (probably {money.money(-high, 2)} to {money.money(-low, 2)})"
    doubt = ", so risk may rise" * bool(low < 0)
    return f"save {size} on a bad {period} (probably {money.money(low, 2)} to {money.money(high, 2)}{doubt})"


def verdict_line(proposal: Proposal) -> str:
    fit, book, held = proposal.fit, proposal.book, proposal.before
    earned, asked = (rate(mean, book.span.per_year) for mean in (held.mean, fit.target))
    loss = proposal.limited(held.cvar, held.cvar_now)
    is_long_run = math.isfinite(held.cvar_now) and not fit.mandate.limits_now
    blanks = {
        "method": fit.method.in_prose,
        "period": book.span.period,
        "loss": two_figures(loss, [fit.loss_limit]),
        "when": " now" if loss > held.cvar else " in the long run" * now_words.differs(held),
        "limit": "long-run loss limit" if is_long_run else "loss limit",
        "risk": "long-run risk" if proposal.after.cvar_now > held.cvar_now else "risk",
        "earned": earned,
        "asked": asked,
    }
    return f"{proposal.verdict.capitalize()}: {proposal.reason.clause.format(**blanks)}"


def period_of(proposal: Proposal) -> str:
    """To follow "a bad"."""
    return proposal.book.span.period + (" against the benchmark" if proposal.fit.is_relative else "")


def period_saved_on(proposal: Proposal, money: Money) -> str:
    """The same, for a saving that stands beside today's risk."""
    return period_of(proposal) + " in the long run" * bool(risk_now(proposal, money))


def consequences(proposal: Proposal, money: Money) -> str:
    """Of making the trades. What the goal seeks comes first."""
    book, saving, mandate = proposal.book, proposal.saving, proposal.fit.mandate
    period, span, change = period_saved_on(proposal, money), book.span, proposal.return_change * book.span.periods
    earning = f"{'raise' if change > 0 else 'lower'} the {_which(proposal)} by {money.money(abs(change), 2)} a {span}"
    effects = [f"keep the {_which(proposal)}" if proposal.keeps_the_return else earning]
    if not proposal.after.why_unchecked:
        effects.insert(int(isinstance(mandate.goal, LossLimit)), effect(*saving, period, money))
    said = f"{_doing(proposal, money)} would {', '.join(effects)}, and cost {cost_in_words(proposal, money)}."
    return f"{said} {gives_up(proposal, money)}".rstrip()


def _doing(proposal: Proposal, money: Money) -> str:
    deposit, toward = proposal.book.deposit, f"toward {proposal.fit.method.in_prose}"
    moved, paid = money.money((proposal.turnover - abs(deposit)) / 2, 2), money.amount(abs(deposit) * money.size, 6)
    if not deposit:
        return f"Moving {moved} {toward}"
    doing = f"Investing {paid}" if deposit > 0 else f"Raising {paid}"
    does_more = (proposal.orders.by_account * deposit < 0).any()
    return f"{doing} and moving {moved} {toward}" if does_more else doing


def cost_in_words(proposal: Proposal, money: Money) -> str:
    """The whole cost. With a cost basis, its parts too."""
    whole, book = f"{money.money(proposal.whole_cost, 2)} once", proposal.book
    if not book.taxed:
        return whole
    gain = proposal.orders.realised_gain
    if not proposal.tax:
        realised = f", as it realises a {'gain' if gain > 0 else 'loss'} of {money.amount(abs(gain), 2)}"
        return f"{whole}, with no tax{realised * bool(round(gain))}"
    return (
        f"{whole}: {money.money(proposal.cost, 2)} to trade, and {money.money(proposal.tax, 2)} of tax, at "
        f"{as_typed(book.tax_rate)} of a realised gain of {money.amount(gain, 2)}"
    )


def gives_up(proposal: Proposal, money: Money) -> str:
    """A sentence on the history's means, where others are believed. A gain on them is hindsight, and not claimed."""
    if proposal.after.beliefs is None:
        return ""
    span, lost = proposal.book.span, -proposal.past_return_change
    amount = f"{money.money(lost * span.periods, 2)} a {span}" if lost > 0 else "no return, but that is hindsight"
    return f"If the past goes on, it gives up {amount}."


def _which(proposal: Proposal) -> str:
    return "past return" if proposal.after.beliefs is None else "expected return"


def answer(proposal: Proposal, money: Money) -> str:
    """`money` formats sums at the account's size."""
    sentences = [
        f"{verdict_line(proposal)}.",
        risk_now(proposal, money),
        consequences(proposal, money) if proposal.has_offer else "",
    ]
    return " ".join(filter(None, sentences))


def risk_now(proposal: Proposal, money: Money) -> str:
    """A sentence, where today's risk differs much from the long run's, or breaks the limit."""
    before, after, period = proposal.before, proposal.after, proposal.book.span.period
    is_over = proposal.fit.is_over_now(before) or proposal.reason in (Reason.OVER_LIMIT_NOW, Reason.ADDS_RISK_NOW)
    has_other = math.isfinite(after.cvar_now) and proposal.has_offer
    if not (is_over or now_words.differs(before) or (has_other and now_words.differs(after))):
        return ""

    def losses(found: Assessment) -> str:
        return f"{loss_in_money(proposal, found.cvar_now, money)} ({two_figures(found.cvar_now)})"

    whose = "your holding loses" if proposal.book.has_holding else "equal weights lose"
    words = (
        f"As of {now_words.date_of(before, period)}, {whose} {losses(before)} on a bad {period_of(proposal)}, and "
        f"{loss_in_money(proposal, before.cvar, money)} on one in the long run"
    )
    other = "after the trades" if proposal.verdict == TRADE else "with the alternative"
    words += f"; {other}, {losses(after)} and {loss_in_money(proposal, after.cvar, money)}." if has_other else "."
    if proposal.verdict == TRADE and proposal.fit.is_over_now(after):
        return f"{words} That is still over your limit."
    if proposal.reason == Reason.OVER_LIMIT_NOW and proposal.risks_too_much:
        return f"{words} Your holding breaks the limit too, so look for a trade that lowers both risks."
    return words


def shock_in_money(proposal: Proposal, shocks: dict[int, float], money: Money) -> str:
    moves = proposal.before.moves_with(shocks)
    before, after = (
        f"{'gain' if change > 0 else 'lose'} {money.money(abs(change), 2)}"
        for change in (float(moves @ each.weights) for each in (proposal.before, proposal.after))
    )
    later = f" After the trades, it would {after}." if proposal.verdict == TRADE else ""
    return f"Your holding would {before}.{later}"


def loss_in_money(proposal: Proposal, cvar: float, money: Money) -> str:
    """For every page: to enough figures to show the saving."""
    times = abs(proposal.before.cvar / proposal.saving.estimate) if proposal.matters else 1.0
    return money.money(cvar, 3 + (times > 10) + (times > 100))


def comparison(proposal: Proposal, money: Money) -> pd.DataFrame:
    span, both, digits = proposal.book.span, (proposal.before, proposal.after), decimals(proposal.before.cvar)

    def risk(cvar: float) -> str:
        if not math.isfinite(cvar):
            return "–"
        return f"{percent(cvar, digits)} · {loss_in_money(proposal, cvar if round(100 * cvar, digits) else 0.0, money)}"

    rows = {
        "CVaR promised": [risk(each.promised_cvar) for each in both],
        "CVaR to expect": [risk(each.cvar) for each in both],
        **({} if both[0].why_not_now else {now_words.label(both[0], span.period): [risk(x.cvar_now) for x in both]}),
        f"{_which(proposal).capitalize()} a {span}": [span.percent(each.mean) for each in both],
    }
    if proposal.after.beliefs is not None:
        rows["Return if the past goes on (hindsight)"] = [span.percent(each.past_mean) for each in both]
    if proposal.fit.is_relative:
        rows[f"Tracking error a {span}"] = [percent(each.tracking_error(span.per_year)) for each in both]
    after = "After the trades" if proposal.verdict == TRADE else "The alternative"
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Your holding", after])


def method_notes(proposal: Proposal) -> list[str]:
    """How the verdict was reached, and what weakens it."""
    found, mandate, book = proposal.after, proposal.fit.mandate, proposal.book
    refits, failed = found.refit_counts
    notes = [
        f"{what_a_bad_one_is(book.span.period, mandate.beta)} Each of "
        f"{refits} stretches of the history was left out of the fit in turn, and both portfolios were judged on "
        f"it. “Probably” is a {SAVING_LEVEL:.0%} interval.",
        FLATTERED,
        *deposit_notes(proposal),
    ]
    if found.why_unchecked:
        notes[0] = found.why_unchecked
    elif failed:
        notes.append(f"{failed} of those fits had no answer, and their rows are left out for both.")
    notes += now_words.now_notes(proposal.before, book.span.period)
    if proposal.fit.is_over_now(proposal.before) and not mandate.limits_now:
        notes.append(
            Note("The proposal limits the long-run risk alone.", "For one within both, limit today’s risk too.")
        )
    if isinstance(mandate.goal, LossLimit):
        error = rate(proposal.return_error, book.span.per_year)
        notes.append(f"To trade, a year's added return, less its standard error of {error}, must cover the cost.")
    elif not found.why_unchecked:
        owed = "the cost and the tax" if book.taxed else "the cost"
        notes[0] += (
            f" To trade, the saving must cover {owed}, spread over {plural(book.horizon, book.span.period)}. If its "
            "low end does not, the proposal must also have swung clearly less on those stretches."
        )
    if proposal.fit.is_relative:
        notes.append("Risks and returns here are those of the difference from the benchmark.")
    if isinstance(mandate.goal, LossLimit) and mandate.goal.margin:
        notes.append(f"Unseen rows showed more risk than the limit, so this aims {percent(mandate.goal.margin)} lower.")
    if proposal.before.cvar > (1 + SAME_RISK) * proposal.before.promised_cvar > 0:
        notes.append("Your holding is so near these fitted weights that the history flatters it too.")
    if proposal.is_cut:
        notes.append(
            "A larger trade would not clearly pay. This is the better of two, so its interval flatters it a little."
        )
    if proposal.book.buy_only and proposal.leaves_limits_broken:
        notes.append(Note("Buying alone cannot bring your holding within your limits.", "Allow sales, or add more."))
    if found.optimism < -1e-3 * abs(proposal.saving.estimate) - 1e-9:
        notes.append(
            "Unseen rows showed a larger saving than the promise. That would be luck, so the promise is shown."
        )
    if proposal.after.beliefs is None:
        notes.append("Expected returns are the history's means, which are far noisier than its risks.")
        if proposal.shortfall_is_noise:
            cause = "Your holding's shortfall in return is within that noise."
            notes.append(Note(cause, "Consider your own expected returns."))
    return notes


def deposit_notes(proposal: Proposal) -> list[str]:
    if not (deposit := proposal.book.deposit):
        return []
    how = "new money as spread over" if deposit > 0 else "withdrawal as drawn from"
    return [f"To compare like with like, the holding’s figures take the {how} its positions in proportion."]


def trade_notes(proposal: Proposal) -> list[str]:
    return [*assumed_for(proposal.fit, proposal.after), *method_notes(proposal), *fit_notes(proposal.fit, False)]


def stop_in_words(row: pd.Series, curve: pd.DataFrame, period: str, money: Money) -> str:
    """One row of the curve."""
    if not row["turnover"] > 1e-7:
        return "Keep what you hold." if row["turnover"] == 0 else "There is no portfolio at this cap."
    trading, whole = f"Turning over {percent(row['turnover'], 1)}", curve.iloc[-1]
    if math.isnan(row["gain"]):
        return f"{trading} has a saving that cannot be checked."
    words = f"{trading} would {effect(row['gain'], row['gain_low'], row['gain_high'], period, money)}"
    if whole["gain_low"] > 0 and row["gain"] > 0 and row["turnover"] < whole["turnover"] - 1e-4:
        words += (
            f": {percent(row['gain'] / whole['gain'], 0)} of the whole saving, for "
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


def verdict_rows(proposal: Proposal, money: Money) -> dict[str, object]:
    """For a download, in fractions per period."""
    saving = proposal.saving
    return {
        "Verdict": answer(proposal, money),
        "Size": proposal.book.size,
        "Turnover": proposal.turnover,
        "Cost": proposal.cost,
        **(
            {"Realised gain, in money": proposal.orders.realised_gain, "Tax": proposal.tax}
            if proposal.book.taxed
            else {}
        ),
        "CVaR of the holding": proposal.before.cvar,
        "CVaR promised": proposal.after.promised_cvar,
        "CVaR to expect": proposal.after.cvar,
        "CVaR now, of the holding": proposal.before.cvar_now,
        "CVaR now, after the trades": proposal.after.cvar_now,
        "CVaR saved": saving.estimate,
        f"CVaR saved, low end of {SAVING_LEVEL:.0%}": saving.low,
        f"CVaR saved, high end of {SAVING_LEVEL:.0%}": saving.high,
        "Change in expected return": proposal.return_change,
        "Change in return, if the past goes on": proposal.past_return_change,
    }
