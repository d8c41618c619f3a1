"""One client: their history, account, mandate and plans."""
