"""Models of a stock and of credit: parameters, a path step, and prices. No desks."""

from desksim.models.black_scholes import BlackScholes
from desksim.models.model import Model, Quote, Randomness, Vanilla

MODELS: dict[str, type[Model]] = {model.name: model for model in (BlackScholes,)}
"""The stock models, by their name in a scenario file."""

__all__ = ["MODELS", "BlackScholes", "Model", "Quote", "Randomness", "Vanilla"]
