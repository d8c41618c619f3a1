"""Two invented clients, as their files come."""

import pandas as pd

import pbr_core as pbr


def prices(names, seed, rows=400):
    returns = pbr.market("student-t", assets=len(names)).sample(500, seed).set_axis(names, axis=1)
    table = (50 * (1 + returns).cumprod()).set_axis(pd.bdate_range("2021-01-04", periods=500, name="Date"))
    return table.head(rows).round(4)


AMES, BOND = prices(["AAA", "BBB", "CCC", "DDD"], 1), prices(["WWW", "XXX", "YYY"], 2)
AMES_LATER = prices(list(AMES), 1, 430)
AMES_LIST = "Symbol,Value\nAlpha fund,300000\nBBB,140000\nCash,10000\n"
SHARES = "Symbol,Shares\nAAA,1000\nBBB,2000\n"
SECTORS = b"Ticker,Sector,Beta\nAAA,Tech,1.2\nBBB,Tech,0.9\nCCC,,0.4\nDDD,Energy,1\n"
LOGO = b'<svg xmlns="http://www.w3.org/2000/svg"/>'
