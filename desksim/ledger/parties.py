"""The parties that every run has. Any other party in a log is a counterparty."""

TRADING_DESK = "Trading desk"
XVA_DESK = "xVA desk"
TREASURY = "Treasury"
EXCHANGE = "Exchange"
CLEARING_HOUSE = "Clearing house"

PARTIES = (TRADING_DESK, XVA_DESK, TREASURY, EXCHANGE, CLEARING_HOUSE)

DESK_KEYS = {TRADING_DESK: "trading", XVA_DESK: "xva"}
"""What the desks are called in results, where `bank` is their sum."""
BANK = "bank"
