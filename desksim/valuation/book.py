"""The book's values, adjustments and hedges. They are those with which a run would start."""

from collections.abc import Sequence
from functools import cached_property

from attrs import frozen

from desksim.analysis.books import Books
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from desksim.instruments import Cds, ClearedSwap, Listing
from desksim.ledger.parties import desk_key
from desksim.pricing.cva.trade_allocation import TradeAllocation, allocate_to_trades
from desksim.pricing.inception import Inception
from desksim.valuation import Row


def error_column(amount: str) -> str:
    """The name of the column that holds an adjustment's standard error."""
    return "stderr" if amount == "cva" else f"{amount}_stderr"


@frozen(eq=False, slots=False)
class Book:
    """The tables that follow from a run's prices at inception."""

    plan: Plan

    @cached_property
    def adjustments(self) -> list[str]:
        """Those that pricing gives, CVA first."""
        names = (name for each in self.plan.prices.inception.values() for name in each.amounts)
        return [name for name in dict.fromkeys(names) if name != "value"]

    def netting_sets(self) -> list[Row]:
        """A row for each."""
        collateralised = {each.name for each in self.plan.resolved.netting_sets if each.csa}
        return [
            {"netting_set": name, "counterparty": each.counterparty}
            | self._summed([each])
            | {"collateralised": name in collateralised, "method": each.cva_method}
            for name, each in self.plan.prices.inception.items()
        ]

    def counterparties(self) -> list[Row]:
        """The sums of their netting sets."""
        own: dict[str, list[Inception]] = {}
        for each in self.plan.prices.inception.values():
            own.setdefault(each.counterparty, []).append(each)
        return [{"counterparty": name} | self._summed(sets) for name, sets in own.items()]

    def total(self) -> Row:
        """Of the whole book."""
        return self._summed(list(self.plan.prices.inception.values()))

    def _summed(self, sets: Sequence[Inception]) -> Row:
        """Netting sets share their paths, so errors are added up. That is an upper bound."""
        row: Row = {"trades": sum(each.trades for each in sets)}
        row |= {"value": sum(each.amounts["value"] for each in sets)}
        for name in self.adjustments:
            row[name] = sum((each.amounts.get(name, 0.0) for each in sets), 0.0)
            errors = (e.cva_error if name == "cva" else e.errors.get(name, 0.0) for e in sets)
            row[error_column(name)] = sum(errors, 0.0)
        return row

    @cached_property
    def _allocations(self) -> dict[str, TradeAllocation]:
        prices = self.plan.prices
        return {
            name: allocate_to_trades(
                priced,
                prices.pricer.cvas.get(name),
                prices.inception[name].amounts["cva"],
                prices.cva_shares.get(name, {}),
                self.plan.world,
            )
            for priced, name in ((each, each.netting_set.name) for each in prices.pricer.book)
        }

    def trades(self) -> list[Row]:
        """Each with its Euler allocation, netting set by netting set."""
        return [
            {
                "id": trade.id,
                "description": trade.description,
                "netting_set": netting_set.name,
                "counterparty": netting_set.counterparty,
                "desk": desk_key(trade.desk),
                "value": self.plan.prices.premiums[trade.id],
                "cva": float(self._allocations[netting_set.name].amounts[place]),
                "stderr": self._allocations[netting_set.name].error([place]),
            }
            for netting_set in self.plan.resolved.netting_sets
            for place, trade in enumerate(netting_set.trades)
        ]

    def desks(self) -> list[Row]:
        """Each desk's trades and their CVA and FVA. The others are not allocated, so those of a
        netting set that spans desks stand under the desk that bears its risk."""
        prices, rows = self.plan.prices, dict[str, Row]()

        def add(desk: str, amounts: Row) -> None:
            row = rows.setdefault(desk, self._summed([]) | {"value": 0.0})
            row |= {column: row[column] + amount for column, amount in amounts.items()}

        for netting_set in self.plan.resolved.netting_sets:
            name, inception = netting_set.name, prices.inception[netting_set.name]
            whole = self._summed([inception])
            if not netting_set.spans_desks:
                add(netting_set.parts[0].desk, whole)
                continue
            for part in netting_set.parts:
                places = [n for n, each in enumerate(netting_set.trades) if each.desk == part.desk]
                own = {
                    "trades": len(places),
                    "value": inception.desk_values[part.desk],
                    "cva": prices.cva_shares[name][part.desk] * whole["cva"],
                    "stderr": self._allocations[name].error(places),
                }
                if (shares := prices.fva_shares.get(name)) is not None:
                    share = shares[part.desk]
                    own |= {
                        "fva": share * whole["fva"],
                        "fva_stderr": abs(share) * whole["fva_stderr"],
                    }
                add(part.desk, own)
            if rest := {column: each for column, each in whole.items() if column not in own}:
                add(netting_set.risk_bearer, rest)
        return [{"desk": desk_key(desk)} | row for desk, row in rows.items()]

    def hedges(self) -> list[Row]:
        """What each desk holds once it has hedged on the first date. All paths are alike there."""
        plan, resolved = self.plan, self.plan.resolved
        books = Books(plan.terms, range(1))
        next(run_dates(plan, range(1), books))
        swaps = (swap for ladder in resolved.ladders.values() for swap in ladder)
        listed: list[Listing | ClearedSwap | Cds] = [
            *resolved.listings,
            *swaps,
            *resolved.cds_contracts,
        ]
        assets = dict.fromkeys((*plan.world.market.stocks, *(each.asset for each in listed)))
        return [
            {"desk": desk_key(desk), "asset": asset, "units": units}
            for desk in plan.terms.desks
            for asset in assets
            if (units := float(books.ledger.balance(desk, asset)[0]))
        ]
