"""Models of a stock and of credit: parameters, a path step, and prices. No desks."""

from desksim.models.stocks.black_scholes import BlackScholes
from desksim.models.stocks.heston import Heston
from desksim.models.stocks.kou import Kou
from desksim.models.stocks.merton import Merton
from desksim.models.stocks.model import Model, Randomness
from desksim.models.stocks.quote import Quote, Vanilla

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (BlackScholes, Merton, Kou, Heston)
}
"""The stock models, by their name in a scenario file."""

__all__ = [
    "MODELS",
    "BlackScholes",
    "Heston",
    "Kou",
    "Merton",
    "Model",
    "Quote",
    "Randomness",
    "Vanilla",
]
