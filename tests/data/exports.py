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
    "a worthless position": ("""Symbol|Last Price $|Quantity|Price Paid $|Value $
        BUST|0.00|70|2.20|0.00
        OAK|50.00|100|41.00|5000.00
        YEW|100.00|30|125.00|3000.00
        CASH||||70.00
        TOTAL||||8070.00""", 70),
    "a day's quote beside each position": ("""Symbol|Current Price|Open|High|Low|Volume|Purchase Price|Quantity
        OAK|50.0|49.5|50.4|49.1|120300|31.5|100
        YEW|100.0|99.8|100.9|99.8|45000|88.0|30""", 0),
    "rates of exchange below": ("""Net Asset Value|Header|Asset Class|Current Total
        Net Asset Value|Data|Cash|70.00
        Net Asset Value|Data|Stock|8000
        Positions|Header|Currency|Symbol|Quantity|Close Price|Value
        Positions|Data|EUR|OAK|100|50|5000
        Positions|Data|EUR|YEW|30|100|3000
        Exchange Rates|Header|Currency|Rate
        Exchange Rates|Data|CHF|1.07""", 70),
    "a deposit and a withdrawal": ("""Symbol|Current Price|Trade Date|Purchase Price|Quantity|Transaction Type
        $$CASH_TX||20250105||500|DEPOSIT
        $$CASH_TX||20250301||430|WITHDRAWAL
        OAK|50.0|20250107|44.0|100|BUY
        YEW|100.0|20250211|105.0|30|BUY""", 70),
    "a summary just above": ("""Account Type|Account #|Beginning Value|Change|Ending Value|Short Balance|Net Value
        Joint|Z1|7900.00|100.00|8000.00|0.00|8000.00
        ||||||
        Symbol|Description|Quantity|Price|Beginning Value|Ending Value|Cost Basis
        Z00000001||||||
        Stocks||||||
        OAK|OAK CO|100|50.00|4950.00|5000.00|3100.00
        YEW|YEW CO|30|100.00|2950.00|3000.00|3300.00""", 0),
    "titles above the header, and a label below": ("""Account Number: 42|||||||
        Holdings as of 30 Jun. 2026|||||||
        Code|Avail Units|Purchase $|Last $|Profit/Loss $|Mkt Value $|Change $|Value Chg $
        MAIN|||||||
        OAK|100|40|50|1000|5000|0.5|50
        YEW|30|110|100|-300|3000|-2|-60
        Total||||700|8000||""", 0),
    "a rounded price": ("""Symbol|Position|Last
        OAK|100|50.00
        YEW|30|100.00""", 0),
}  # fmt: skip


def saved(name, separator=",", encoding="utf-8"):
    rows = ([cell.strip() for cell in line.split("|")] for line in EXPORTS[name][0].splitlines())
    lines = (separator.join(f'"{cell}"' if "," in cell else cell for cell in row) for row in rows)
    return "\r\n".join(lines).encode(encoding)
