"""Put-call parity. Models price the option that is out of the money, which keeps its digits."""

import numpy as np
from attrs import evolve

from desksim.arrays import Floats
from desksim.models.stocks.quote import Quote, Vanilla


def out_of_the_money(option: Vanilla, spot: Floats) -> Floats:
    """The sign of the cheaper option: a call from the forward upwards, and a put below it."""
    return np.where(option.strike >= spot * option.growth, 1.0, -1.0)


def by_parity(option: Vanilla, spot: Floats, cheaper: Quote) -> Quote:
    """The quote from that of the cheaper option, by call − put = S exp(−q τ) − K exp(−r τ)."""
    forwards = (option.sign - out_of_the_money(option, spot)) / 2
    shares = forwards * (option.discount * option.growth)
    cash = forwards * option.discount * option.strike
    return evolve(
        cheaper,
        value=cheaper.value + (shares * spot - cash),
        delta=cheaper.delta + shares,
        theta=cheaper.theta + (option.dividend_yield * shares * spot - option.rate * cash),
    )
