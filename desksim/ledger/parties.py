"""The names of a run's parties, and the keys under which results list its desks."""

from functools import cached_property

from attrs import frozen

TREASURY = "Treasury"
EXCHANGE = "Exchange"
CLEARING_HOUSE = "Clearing house"

TRADING_DESK = "Trading desk"
XVA_DESK = "xVA desk"
"""These two are only what a desk is called when it is given no name."""

BANK = "bank"
"""In results, the sum of the desks."""
_SHORT_KEYS = {TRADING_DESK: "trading", XVA_DESK: "xva"}
_NAMES = {key: name for name, key in _SHORT_KEYS.items()} | {BANK: "Bank"}
RESERVED_KEYS = (*_NAMES, "path", "default_step", "start_date", "discount")
"""No desk can be called so, since these stand beside the desks in the table of terminal wealth."""


def desk_key(desk: str) -> str:
    """What results call a desk: its name, or a short key for the two default names."""
    return _SHORT_KEYS.get(desk, desk)


def desk_name(key: str) -> str:
    """What a reader is shown for a key of the results."""
    return _NAMES.get(key, key)


@frozen
class Roster:
    """Who is who in a run. Any party that is not here, or named above, is a counterparty."""

    trading_desks: tuple[str, ...]
    xva_desk: str | None = None
    further_parties: tuple[str, ...] = ()
    """The entities that a user added."""

    @cached_property
    def desks(self) -> tuple[str, ...]:
        """The trading desks, and then any xVA desk."""
        return self.trading_desks + (() if self.xva_desk is None else (self.xva_desk,))
