"""Why a proposal is to be traded, or not."""

from enum import Enum

TRADE, HOLD = "trade", "hold"


class Reason(Enum):
    """Each is a verdict, and a clause to follow it. `trade_words` fills in its blanks."""

    UNDER_A_SHARE = HOLD, "the trades would come to less than a share"
    NO_CHANGE = HOLD, "within your mandate, {method} would change nothing"
    BUYS_LITTLE = HOLD, "no trade would do enough to be worth its cost"
    NO_SALES = HOLD, "with no sales, no purchase would help"
    CASH_COVERS_IT = HOLD, "your cash covers the withdrawal"
    HELD_ALREADY = HOLD, "you already hold what {method} would propose"
    WOULD_BREAK_LIMITS = HOLD, "{method} would break your limits"
    WOULD_MISS_GOAL = HOLD, "{method} would miss your goal"
    WOULD_BREAK_LOSS_LIMIT = HOLD, "on unseen rows, the trades would have broken your loss limit"
    OVER_LIMIT_NOW = HOLD, "the trades would add risk, and today’s risk would be over your limit"
    ADDS_RISK_NOW = HOLD, "the trades would lower the long-run risk, but raise today’s by much"
    RETURN_MAY_NOT_PAY = HOLD, "any added return may not cover the cost"
    UNCHECKED = HOLD, "the saving cannot be checked on this history"
    GIVES_RETURN_AWAY = HOLD, "the least risk would give away nearly all your return above cash"
    SAVING_MAY_NOT_PAY = HOLD, "the saving may not cover the cost"
    TOO_SMALL = HOLD, "the saving is too small to matter"
    ADDS_RISK = HOLD, "trading would add risk"
    NOISE = HOLD, "any saving could be noise"
    OVER_LOSS_LIMIT = TRADE, "your holding loses {loss} on a bad {period}{when}, over your limit"
    NEARER_LOSS_LIMIT = (
        TRADE,
        "your holding loses {loss} on a bad {period}{when}, over your limit, and this only comes nearer to it",
    )
    DEPOSIT = TRADE, "invest your new money, and leave the rest as it is"
    WITHDRAWAL = TRADE, "raise your withdrawal, and leave the rest as it is"
    OVERDRAWN = TRADE, "your cash is overdrawn"
    OUTSIDE_LIMITS = TRADE, "your holding breaks the limits"
    EARNS_TOO_LITTLE = TRADE, "your holding earns {earned}, and you ask for {asked}"
    MORE_RETURN = TRADE, "more return within your {limit}"
    LESS_RISK = TRADE, "less {risk} for no less expected return"
    BEYOND_NOISE = TRADE, "unseen rows bear the saving out"

    def __init__(self, verdict: str, clause: str) -> None:
        self.verdict, self.clause = verdict, clause


NOTHING_TO_OFFER = (
    Reason.UNDER_A_SHARE,
    Reason.NO_CHANGE,
    Reason.BUYS_LITTLE,
    Reason.NO_SALES,
    Reason.CASH_COVERS_IT,
    Reason.HELD_ALREADY,
)
