"""Entities, events and a model as a user would write them, from public names alone."""

import numpy as np

import desksim
from desksim.events import HedgeRebalance, Payment


class Commission(desksim.Event):
    kind = "commission"
    line = "commissions"

    broker: str
    fee: np.ndarray

    def transfers(self):
        yield desksim.Transfer(self.desk, self.broker, "cash", self.fee, "commission")


class Broker(desksim.Entity):
    events = (Commission,)
    rate: float = 0.001

    def reactions(self):
        return {HedgeRebalance: self.charge}

    def charge(self, fill, today):
        fee = self.rate * np.abs(fill.units * fill.price)
        yield Commission(desk=fill.desk, subject=fill.subject, broker=self.name, fee=fee)


class Levy(Payment):
    kind = memo = "levy"
    line = "funding"


class LevyingTreasury(desksim.Treasury):
    """It pays interest as usual, and charges each desk a fixed amount a year."""

    events = (Levy,)
    levy: float

    def accrue(self, today):
        yield from super().accrue(today)
        for desk in today.desks:
            yield Levy(desk=desk, payer=self.name, amount=-self.levy * today.interval)


class OneJump(desksim.Model):
    """A diffusion whose jumps all have one size."""

    vol: float
    intensity: float
    size: float

    def diffusion_variance(self, variance):
        return self.vol**2

    def log_characteristic(self, u, time):
        jumps = np.expm1(1j * u * self.size) - 1j * u * np.expm1(self.size)
        return time * (self.intensity * jumps - self.vol**2 * u * (u + 1j) / 2)

    def step(self, variance, interval, normal, randomness):
        count = randomness.draw(lambda rng, paths: rng.poisson(self.intensity * interval, paths))
        drift = -(self.vol**2) / 2 - self.intensity * np.expm1(self.size)
        return drift * interval + self.vol * interval**0.5 * normal + self.size * count, None
