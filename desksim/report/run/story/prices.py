"""The market on one path: its stocks, the short rate, and its largest netting sets' values."""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.market.risk_factors import RATE_FACTOR
from desksim.report.charts import Axis, Chart, Line, Rule
from desksim.report.numerals import amount, decimals_for
from desksim.report.page import Row, Table
from desksim.report.run.charts import TIME
from desksim.report.run.path import PathView

MOST_STOCKS, MOST_NETTING_SETS = 6, 5
NET_OF_PAYMENTS = "A value leaves out what falls due on the date, so a payment moves it too."


@frozen(eq=False)
class Prices:
    """Each by name and then by date. Where there are many, these are the ones that matter most."""

    times: Floats
    stocks: dict[str, Floats]
    """Those that go furthest from their start."""
    short_rate: Floats | None
    """In percent, if the run has swaps or its rates move."""
    netting_sets: dict[str, Floats]
    """Risk-free values: first of those that default, then of those that swing most."""
    left_out: str
    """A sentence on what is not here, or nothing."""

    @classmethod
    def of(cls, path: PathView) -> "Prices":
        """A netting set is worth nothing once its last trade has settled."""
        times, levels = np.array(path.terms.time_grid.times), path.levels
        stocks = {name: levels[name] for name in path.run.scenario.market.stocks if name in levels}
        moved = sorted(stocks, key=lambda name: -np.ptp(np.log(stocks[name])))[:MOST_STOCKS]
        sets, defaulted = path.terms.netting_sets, {each.counterparty for each in path.defaults}
        values = {name: np.zeros_like(times) for name in sets}
        for name, each in sets.items():
            values[name][: len(levels[each.value])] = levels[each.value]
        ranked = sorted(
            sets, key=lambda name: (sets[name].counterparty not in defaulted, -np.ptp(values[name]))
        )[:MOST_NETTING_SETS]
        shares = [
            f"{len(shown)} of the {len(known):,} {noun}"
            for shown, known, noun in ((moved, stocks, "stocks"), (ranked, sets, "netting sets"))
            if len(shown) < len(known)
        ]
        return cls(
            times,
            {name: spots for name, spots in stocks.items() if name in moved},
            _short_rate(path, times),
            {name: values[name] for name in ranked},
            f"Shown are the {' and '.join(shares)} that matter most." if shares else "",
        )

    def charts(self, rules: list[Rule]) -> list[Chart]:
        """Several stocks are drawn from 100, so that they can be compared."""
        charts = []
        if self.stocks:
            rebased = len(self.stocks) > 1
            lines = [
                Line(name, self.times, 100 * spots / spots[0] if rebased else spots)
                for name, spots in self.stocks.items()
            ]
            unit = Axis("Price (inception = 100)" if rebased else "Price (currency)")
            charts.append(Chart("Stock prices", TIME, unit, [*lines, *rules]))
        if self.short_rate is not None:
            rate = Line("", self.times, self.short_rate)
            charts.append(Chart("Short rate", TIME, Axis("Percent a year"), [rate, *rules]))
        lines = [Line(name, self.times, values) for name, values in self.netting_sets.items()]
        unit = Axis("Risk-free value to the bank (currency)", from_zero=True)
        return [*charts, Chart("Netting sets", TIME, unit, [*lines, *rules], note=self.left_out)]

    def over_the_path(self) -> Table:
        """Where each starts and ends, and its range."""
        rows: list[Row] = [
            [name, *(amount(x, decimals) for x in (each[0], each.min(), each.max(), each[-1]))]
            for name, each, decimals in self._series()
        ]
        return Table("", ["Prices", "Inception", "Low", "High", "End"], rows, note=self.left_out)

    def on(self, step: int) -> Table:
        """Each on one date, and its move from the date before."""
        rows: list[Row] = []
        for name, each, decimals in self._series():
            now, before = each[step], each[max(step - 1, 0)]
            move = amount(now - before, decimals, signed=True)
            if name in self.stocks:
                move += f" ({amount(100 * (now / before - 1), 1, signed=True)}%)"
            rows.append([name, amount(now, decimals), *[move] * bool(step)])
        return Table("", ["Prices", "Level", *["Move"] * bool(step)], rows, note=NET_OF_PAYMENTS)

    def _series(self) -> list[tuple[str, Floats, int]]:
        """Each with its label and its decimals."""
        largest = max(float(np.abs(values).max()) for values in self.netting_sets.values())
        return [
            *((name, spots, decimals_for(spots[0])) for name, spots in self.stocks.items()),
            *([] if self.short_rate is None else [("Short rate (%)", self.short_rate, 3)]),
            *(
                (f"Value of {name} trades", values, decimals_for(largest))
                for name, values in self.netting_sets.items()
            ),
        ]


def _short_rate(path: PathView, times: Floats) -> Floats | None:
    """r(t) = f(t) + x(t): the forward of the run's curve, with its shocks, and the rate factor."""
    scenario, is_shocked = path.run.scenario, any(each["rate"] for each in path.shocks.values())
    is_random = scenario.market.has_random_rates
    if not (is_random or is_shocked or scenario.swap_legs):
        return None
    factor = path.levels[RATE_FACTOR] if is_random else 0.0
    return 100 * (path.terms.discount_curve.forward(times) + factor)
