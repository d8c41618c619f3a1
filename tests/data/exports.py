"""Invented exports, each with its own way to mislead. All hold 5,000 of OAK, 3,000 of YEW, and perhaps cash."""

import pandas as pd

PRICES = pd.Series([48.0, 103.0, 20.0, 31.0], ["OAK", "YEW", "ASH", "FUND"], name="2026-05-29")

# The rows, with | between cells, and the cash.
EXPORTS = {
    "an amount that counts shares": ("""Item|Code|Amount|Close|Local||Worth (EUR)
        CASH (EUR)||||EUR|70.00|70.00
        Oak NV|OAK|100|50.00|EUR|5000.00|5000.00
        Yew Inc|YEW|30|125.00|USD|3750.00|3000.00""", 70),
    "what was paid comes first": ("""Code|A|B|C|D|E|F
        OAK|100|40.00|4000.00|50.00|5000.00|1000.00
        YEW|30|90.00|2700.00|100.00|3000.00|300.00""", 0),
    "another language": ("""銘柄|数量|単価|評価額
        OAK|100|50|5000
        YEW|30|100|3000
        合計|||8000""", 0),
    "a sale": ("""Symbol|Price|Quantity|Kind
        OAK|50.0|130|BUY
        OAK|50.0|30|SELL
        YEW|100.0|30|BUY""", 0),
    "pence": ("""Symbol|Quantity|Price|Currency
        OAK|100|5000.00|GBX
        YEW|30|100.00|GBP""", 0),
    "a type that says cash": ("""Symbol|Description|Quantity|Last|Value|Type
        ZZXX**|HELD IN MONEY MARKET|||$70.00|Cash
        OAK|OAK CO|100|$50.00|$5000.00|Cash
        YEW|YEW CO|30|$100.00|$3000.00|Cash""", 70),
    "a fund on every row": ("""fund|ticker|shares|market value|weight (%)
        FUND|OAK|100|5,000.00|62.50%
        FUND|YEW|30|3,000.00|37.50%""", 0),
    "cash above, and transactions below": ("""Cash balance:|70.00
        Account value:|8,070.00

        Symbol|Shares|Price|Value
        OAK|100|50.00|5000.00
        YEW|30|100.00|3000.00

        Date|Kind|Symbol|Shares|Price|Amount|Fee
        2026-01-05|Buy|OAK|10|45.00|450.00|1.00
        2026-02-05|Sell|ASH|10|20.00|200.00|1.00""", 70),
    "lots and subtotals": ("""Symbol|Quantity|Price|Value
        Equities|||8000.00
        OAK|100|50.00|5000.00
        2021-03-02|60|50.00|3000.00
        2023-07-09|40|50.00|2000.00
        YEW|30|100.00|3000.00
        Cash|||70.00
        Everything|||8070.00""", 70),
    "two accounts": ("""First account
        Symbol|Quantity|Price|Value
        OAK|60|50.00|3000.00
        YEW|30|100.00|3000.00

        Second account
        Symbol|Quantity|Price|Value
        OAK|40|50.00|2000.00
        Cash|||70.00""", 70),
    "a table for each kind": ("""Stock|Shares|Price|Value
        OAK|100|50.00|5000.00

        Fund|Units|NAV|Market value
        YEW|30|100.00|3000.00""", 0),
    "a rounded price": ("""Symbol|Position|Last
        OAK|100|50.00
        YEW|30|100.00""", 0),
}  # fmt: skip


def saved(name, separator=",", encoding="utf-8"):
    rows = ([cell.strip() for cell in line.split("|")] for line in EXPORTS[name][0].splitlines())
    lines = (separator.join(f'"{cell}"' if "," in cell else cell for cell in row) for row in rows)
    return "\r\n".join(lines).encode(encoding)
