"""A run's results as plain data: the summary, and the columns of its tables."""

import math
from collections.abc import Mapping
from typing import Any, Self, TypeAlias

import numpy as np
from attrs import asdict, field, frozen
from numpy.typing import NDArray

from desksim.analysis.by_date import root_mean_square
from desksim.analysis.distribution import described, standard_error
from desksim.arrays import Floats
from desksim.engine.blocks import Statistics
from desksim.engine.plan import Plan
from desksim.instruments import Role
from desksim.ledger.parties import BANK, desk_key, desk_name
from desksim.pricing.cva.fva import Fva
from desksim.scenario import Scenario

FORMAT_VERSION = 2

Columns: TypeAlias = Mapping[str, NDArray[Any]]


@frozen
class Results:
    """All that a run says of its paths together."""

    summary: dict[str, Any]
    terminal: Columns
    profiles: Columns
    exposures: Columns
    path_totals: Mapping[str, Columns] = field(factory=dict, kw_only=True)
    """By statistic and desk, in a run that is compared. They are not stored."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, statistics: Statistics) -> Self:
        """Put the merged statistics under their public names."""
        tables = _Tables(scenario, plan, statistics)
        stored = tables.summary(), tables.terminal(), tables.profiles(), tables.exposures()
        return cls(*stored, path_totals=tables.path_totals())

    def shares(self, adjustment: str) -> dict[str, dict[str, float]]:
        """Of "cva" or "fva", by netting set and desk, where a set spans desks."""
        return {
            name: {
                desk_name(key): part[f"{adjustment}_share"] for key, part in each["desks"].items()
            }
            for name, each in self.summary["netting_sets"].items()
            if "desks" in each and adjustment in each
        }


def _of_fva(fva: Fva | None) -> dict[str, Any]:
    if fva is None:
        return {}
    fit = {} if fva.check is None else {"fva_fit": asdict(fva.check)}
    return {"fva_method": fva.method} | fit


class _Tables:
    def __init__(self, scenario: Scenario, plan: Plan, statistics: Statistics) -> None:
        self._scenario, self._plan, self._statistics = scenario, plan, statistics
        self._resolved, self._times = plan.resolved, np.array(plan.resolved.time_grid.times)
        self._places = {name: n for n, name in enumerate(plan.terms.metrics.formulas)}
        (self._sums,) = statistics.sums
        keys = [desk_key(desk) for desk in plan.terms.desks]
        self._wealth = dict(zip(keys, statistics.wealth, strict=True))
        self._wealth[BANK] = statistics.wealth.sum(axis=0)
        self._groups = {key: group for group, key in enumerate([*keys, BANK])}
        self._independent = not self._resolved.overlapping

    def summary(self) -> dict[str, Any]:
        resolved, prices, audit = self._resolved, self._plan.prices, self._statistics.audit
        inception = {
            name: math.fsum(each.amounts[name] for each in prices.inception.values())
            for name in next(iter(prices.inception.values())).amounts
        }
        return {
            "format_version": FORMAT_VERSION,
            "name": self._scenario.name,
            "paths": resolved.paths,
            "steps": resolved.time_grid.steps,
            "horizon": resolved.time_grid.times[-1],
            "seed": self._scenario.simulation.seed,
            "inception": inception,
            "netting_sets": {
                name: {"counterparty": each.counterparty, "trades": each.trades, **each.amounts}
                | {"cva_method": each.cva_method, "cva_error": each.cva_error}
                | {f"{key}_error": error for key, error in each.errors.items()}
                | ({} if each.cva_fit is None else {"cva_fit": asdict(each.cva_fit)})
                | _of_fva(each.fva)
                | self._by_desk(name)
                for name, each in prices.inception.items()
            },
            "cds_coupons": dict(prices.cds_coupons),
            "desks": {key: self._desk(key) for key in self._groups},
            "defaults": self._defaults(inception["cva"]),
            **self._funding(),
            **({"shocks": self._shocks()} if resolved.shocks else {}),
            "audit": {"passed": audit.passed, "findings": [str(each) for each in audit.findings]}
            | ({"not_applied": list(audit.not_applied)} if audit.not_applied else {}),
            "warnings": [
                *self._scenario.notes,
                *(f"{key}: {why}" for key, why in self._scenario.warnings()),
                *self._plan.warnings,
            ],
        }

    def _by_desk(self, netting_set: str) -> dict[str, Any]:
        """Each desk's part, where a netting set spans desks."""
        prices = self._plan.prices
        if (shares := prices.cva_shares.get(netting_set)) is None:
            return {}
        whole = prices.inception[netting_set]
        parts = {
            desk_key(desk): {
                "value": whole.desk_values[desk],
                "cva": share * whole.amounts["cva"],
                "cva_share": share,
            }
            for desk, share in shares.items()
        }
        for desk, share in prices.fva_shares.get(netting_set, {}).items():
            parts[desk_key(desk)] |= {"fva": share * whole.amounts["fva"], "fva_share": share}
        return {"desks": parts}

    def _funding(self) -> dict[str, Any]:
        """The present values of `FundingCosts`, in a run that has them."""
        costs = {
            name: {
                "mean": float(each.mean()),
                "stderr": standard_error(each, independent=self._independent),
            }
            for name, each in self._statistics.funding.items()
        }
        return {"funding": costs} if costs else {}

    def _desk(self, key: str) -> dict[str, Any]:
        moments, group = self._sums.moments, self._groups[key]
        mean, std = moments.mean[:, :, group], moments.std[:, :, group]
        terminal: dict[str, Any] = described(self._wealth[key], independent=self._independent)
        if (starts := self._start_dates()) is not None:
            terminal["worst_start_date"] = str(starts[terminal["worst_path"]])
        if self._scenario.market.has_random_rates:
            discounted = self._wealth[key] * self._statistics.discount
            terminal["discounted_mean"] = float(discounted.mean())
            terminal["discounted_stderr"] = standard_error(
                discounted, independent=self._independent
            )
        attribution = {
            line: float(mean[:, self._places[f"attribution_{line}"]].sum())
            for line in self._plan.terms.metrics.attribution
        }

        def per_date(metric: str) -> dict[str, float]:
            """The mean over dates, and the root mean square of the standard deviations."""
            means, stds = mean[1:, self._places[metric]], std[1:, self._places[metric]]
            return {"mean": float(means.mean()), "std": root_mean_square(stds)}

        return {
            "terminal_wealth": terminal,
            "pnl": per_date("pnl_portfolio"),
            "total_change": per_date("total_change"),
            "pnl_unexplained": per_date("pnl_unexplained"),
            "attribution": attribution,
            "cost": 0.0 - attribution["costs"],
            "turnover": {
                role.value: self._turnover(key, role)
                for role in (Role.STOCK, Role.OPTION, Role.CDS, Role.SWAP)
            },
            "limits": {name: self._breaches(name, group) for name in self._statistics.breaches},
        }

    def _shocks(self) -> list[dict[str, Any]]:
        """For each date with shocks, each desk's change in Π + w and the mean of its lines."""
        mean, lines = self._sums.moments.mean, self._plan.terms.metrics.attribution

        def of_desk(step: int, group: int, changes: Floats) -> dict[str, Any]:
            means = {n: float(mean[step, self._places[f"attribution_{n}"], group]) for n in lines}
            change = described(changes[group], independent=self._independent)
            return {"change": change, "attribution": means}

        return [
            {
                "numbers": list(shock.numbers),
                "step": shock.step,
                "time": float(self._times[shock.step]),
                "spot": {stock: round(factor - 1, 14) for stock, factor in shock.spot.items()},
                "vol": dict(shock.vol),
                "hazard": dict(shock.hazard),
                "rate": shock.rate,
                "default": list(shock.default),
                "desks": {k: of_desk(shock.step, group, own) for k, group in self._groups.items()},
            }
            for shock, own in zip(
                self._resolved.shocks, self._statistics.shock_changes, strict=True
            )
        ]

    def _turnover(self, key: str, role: Role) -> float:
        desks = [desk for desk in self._plan.terms.desks if key in (desk_key(desk), BANK)]
        traded = sum(self._sums.turnover.get((desk, role), 0.0) for desk in desks)
        return traded / self._resolved.paths

    def _breaches(self, limit: str, group: int) -> dict[str, float]:
        dates, paths = self._statistics.breaches[limit][group] / self._resolved.paths
        return {
            "limit": getattr(self._scenario.limits, limit),
            "share_of_dates": float(dates) / self._resolved.time_grid.steps,
            "share_of_paths": float(paths),
        }

    def _defaults(self, cva: float) -> dict[str, float | None]:
        """`epsilon` is the paper's ε(t0): the CVA charged less the mean discounted loss."""
        losses = self._statistics.default_loss
        return {
            "share_of_paths": float(np.mean(self._statistics.first_default >= 0)),
            "mean_loss": float(losses.mean()),
            "epsilon": cva - float(losses.mean()),
            "stderr": standard_error(losses, independent=self._independent),
        }

    def _start_dates(self) -> NDArray[np.datetime64] | None:
        if self._resolved.replay is None or not self._resolved.overlapping:
            return None
        return np.array(self._resolved.replay.dates[: self._resolved.paths], dtype="datetime64[D]")

    def terminal(self) -> Columns:
        columns: dict[str, NDArray[Any]] = {"path": np.arange(self._resolved.paths)}
        columns |= self._wealth | {"default_step": self._statistics.first_default}
        if self._scenario.market.has_random_rates:
            columns["discount"] = self._statistics.discount
        starts = self._start_dates()
        return columns if starts is None else columns | {"start_date": starts}

    def path_totals(self) -> dict[str, Columns]:
        return {
            metric: {key: totals[group] for key, group in self._groups.items()}
            for metric, totals in self._statistics.path_totals.items()
        }

    def profiles(self) -> Columns:
        moments, groups = self._sums.moments, list(self._groups.values())
        desk, metric, step = np.indices((len(groups), len(self._places), len(self._times))).reshape(
            3, -1
        )

        def flat(by_date: Floats) -> Floats:
            return by_date[:, :, groups].T.ravel()

        return {
            "step": step,
            "time": self._times[step],
            "desk": np.array(list(self._groups), dtype=object)[desk],
            "metric": np.array(list(self._places), dtype=object)[metric],
            "mean": flat(moments.mean),
            "std": flat(moments.std),
        }

    def exposures(self) -> Columns:
        names = np.array(list(self._plan.terms.netting_sets), dtype=object)
        which, step = np.indices((len(names), len(self._times))).reshape(2, -1)
        epe, ene = self._sums.exposures.T.reshape(2, -1)
        pfe = np.zeros_like(epe)
        for (date, netting_set), tail in self._statistics.tails.items():
            pfe[netting_set * len(self._times) + date] = tail.quantile()
        discount = self._plan.terms.discount_curve.discount(0.0, self._times[step])
        columns = {"step": step, "time": self._times[step], "netting_set": names[which]}
        return columns | {"epe": epe, "ene": ene, "pfe": pfe, "discount": discount}
