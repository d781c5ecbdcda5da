"""Who holds what, on each path of a block."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.errors import RunError
from desksim.instruments import CASH, Catalogue
from desksim.kernels.elementwise import add_on, all_finite, all_zero, post, post_on
from desksim.ledger.entries import Entry


class Ledger:
    """Double-entry balances. Posting is the only way that one changes.

    The arrays that it hands out are its own, and change with the next posting.
    """

    def __init__(self, paths: int, desks: Iterable[str], catalogue: Catalogue) -> None:
        self.paths = paths
        self._legs = catalogue.legs
        self._balances: dict[str, dict[str, Floats]] = defaultdict(self._accounts)
        self._netted: dict[str, dict[str, Floats]] = {desk: self._accounts() for desk in desks}

    def _accounts(self) -> dict[str, Floats]:
        return defaultdict(lambda: np.zeros(self.paths))

    def post(self, entry: Entry) -> None:
        """Post all of an entry's transfers, or none."""
        size = self.paths if entry.paths is None else len(entry.paths)
        for transfer in entry.transfers:
            if transfer.amount.shape != (size,) or not all_finite(transfer.amount):
                raise RunError(
                    f"Step {entry.step}: the {entry.kind} of {entry.subject} for the {entry.desk} "
                    f"was refused. It has no finite amount of {transfer.asset} on some path."
                )
        for sender, receiver, asset, amount, _, _ in entry.transfers:
            source, target = self._balances[sender][asset], self._balances[receiver][asset]
            if entry.paths is None:
                post(source, target, amount)
            else:
                post_on(entry.paths, source, target, amount)
            if asset in self._legs:
                self._net(sender, asset, entry.paths, -1.0, amount)
                self._net(receiver, asset, entry.paths, 1.0, amount)

    def _net(
        self, party: str, asset: str, paths: Indices | None, sign: float, amount: Floats
    ) -> None:
        if party in self._netted:
            for valuation, weight in self._legs[asset].items():
                touched = np.arange(self.paths) if paths is None else paths
                add_on(touched, self._netted[party][valuation], sign * weight, amount)

    def balance(self, party: str, asset: str) -> Floats:
        """How much of an asset a party holds. Negative where it is short or has written it."""
        return self._balances[party][asset]

    def holds(self, party: str, asset: str) -> bool:
        """Whether the balance is other than zero on any path."""
        held = self._balances[party].get(asset)
        return held is not None and not all_zero(held)

    def holdings(self, party: str) -> Mapping[str, Floats]:
        """Every balance that a party has had, cash included."""
        return self._balances[party]

    def totals(self) -> dict[str, tuple[Floats, Floats]]:
        """By asset, the sum of all parties' balances and the sum of their sizes."""
        totals: dict[str, tuple[Floats, Floats]] = {}
        for balances in self._balances.values():
            for asset, units in balances.items():
                net, gross = totals.get(asset, (0.0, 0.0))
                totals[asset] = net + units, gross + np.abs(units)
        return totals

    def positions(self, desk: str, valuations: Iterable[str]) -> dict[str, Floats]:
        """A desk's units of some valuations, its assets netted through their legs.

        Those of which it has none on any path are left out.
        """
        netted, plain = self._netted[desk], self._balances[desk]
        return {
            valuation: units
            for valuation in valuations
            if (units := netted.get(valuation, plain.get(valuation))) is not None
            and not all_zero(units)
        }

    def wealth(self, desk: str) -> Floats:
        """A desk's wealth account, `w`: its cash."""
        return self.balance(desk, CASH)
