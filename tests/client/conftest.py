import pytest

from tests.client.clients import AMES, AMES_LATER, AMES_LIST, BOND, SHARES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in {"ames.csv": AMES, "later.csv": AMES_LATER, "bond.csv": BOND}.items():
        table.to_csv(name)
    (tmp_path / "list.csv").write_text(AMES_LIST)
    (tmp_path / "shares.csv").write_text(SHARES)
    return tmp_path
