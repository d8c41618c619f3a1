"""Messages end with a way out for whoever runs the lab. A report's readers cannot take it, so it is left out there."""

import re

from pbr_core.problem.status import WAY_ROUND

_VERBS = (
    "Add|Allow|Ask|Change|Check|Choose|Consider|Correct|Divide|Drop|Give|Leave|Limit|Load|Loosen|Lower|Make|Move|Pass|Raise|"
    "Rebalance|Remove|Run|Set|Shorten|Start|Use"
)
_ADVICE = re.compile(
    rf"(?:{_VERBS}) (?:[a-z]|`)|On the Your data page|To count cash|If it is cash|A portfolio or a backtest"
    rf"|{re.escape(WAY_ROUND)}|.*\bas fractions\b"
)
_TAIL = re.compile(r": drop it\b.*")


def without_advice(text: str) -> str:
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    return " ".join(_TAIL.sub(".", sentence) for sentence in sentences if not _ADVICE.match(sentence))
