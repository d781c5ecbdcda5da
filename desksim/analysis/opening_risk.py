"""Each desk's risk at the close of the first date, which is the same on every path."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Self

from attrs import frozen

from desksim.analysis.fold import RunTerms
from desksim.analysis.log import Log
from desksim.analysis.replay import one_date
from desksim.instruments import Role
from desksim.ledger import Ledger
from desksim.market import RiskFactor


@frozen
class Sensitivity:
    """Of one desk's portfolio Π to one risk factor, per unit of the factor."""

    delta_of_trades: float
    """With any CVA and FVA that the desk carries."""
    delta_of_hedges: float
    gamma: float
    """Of trades and hedges together."""


@frozen
class OpeningRisk:
    """The positions once the first hedges are on, times the Greeks that the P&L explain uses."""

    levels: Mapping[RiskFactor, float]
    sensitivities: Mapping[RiskFactor, Mapping[str, Sensitivity]]
    """By factor and desk."""
    cds_notionals: Mapping[str, float]
    """The protection that the bank holds, by asset."""

    @classmethod
    def of(cls, terms: RunTerms, log: Log) -> Self:
        """From any one path's log."""
        marks, entries = one_date(log, 0)
        ledger = Ledger(1, terms.desks, terms.catalogue)
        for entry in entries:
            ledger.post(entry)
        sums = defaultdict[tuple[RiskFactor, str, str], float](float)
        notionals = defaultdict[str, float](float)
        for desk in terms.desks:
            for name, position in ledger.positions(desk, marks.valuations).items():
                role, greeks = terms.catalogue.roles[name], marks.valuations[name].greeks
                units = float(position[0])
                if role is Role.STOCK:
                    sums[RiskFactor.spot(name), desk, "hedges"] += units
                    continue
                if role is Role.CDS:
                    notionals[name] += units
                book = "trades" if role in (Role.TRADE, Role.CVA, Role.FVA) else "hedges"
                for factor, gamma in greeks.gammas.items():
                    sums[factor, desk, book] += units * float(greeks.deltas[factor][0])
                    sums[factor, desk, "gamma"] += units * float(gamma[0])
        factors = dict.fromkeys(factor for factor, _, _ in sums)
        sensitivities = {
            factor: {
                desk: Sensitivity(
                    *(sums[factor, desk, key] for key in ("trades", "hedges", "gamma"))
                )
                for desk in terms.desks
            }
            for factor in factors
        }
        levels = {factor: float(marks.level(factor)[0]) for factor in factors}
        return cls(levels, sensitivities, dict(notionals))
