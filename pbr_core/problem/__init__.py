"""The investor's problem: what is believed about the market, and what is asked for."""
