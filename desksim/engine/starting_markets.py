"""Whether two scenarios are alternatives in one market, which alone can be ranked."""

from collections.abc import Iterator

from desksim.scenario import Scenario


def market_differences(first: Scenario, other: Scenario) -> list[str]:
    """In words, what differs in the markets in which the two books are struck.

    A stock or a counterparty that only one of them has is a change of book, and does not count.
    """
    ours, theirs = dict(_quotes(first)), dict(_quotes(other))
    differing = (key for key in ours if key in theirs and ours[key] != theirs[key])
    return list(dict.fromkeys(what for what, _ in differing))


def _quotes(scenario: Scenario) -> Iterator[tuple[tuple[str, str], object]]:
    """Each by what it is, and whose."""
    market = scenario.market
    for name, stock in market.stocks.items():
        yield ("spots", name), stock.spot
        yield ("volatilities or models", name), stock.model
        yield ("dividends", name), stock.dividend_curve
    if len(market.stocks) > 1:
        yield ("correlations", "/".join(market.stocks)), market.correlation or 0.0
    yield ("interest rates", ""), market.discount_curve
    yield ("rate models", ""), market.rate_model
    for index in {legs.index.name for legs in scenario.swap_legs.values()}:
        yield ("interest rates", index), market.projection_curve(index)
    for name, client in scenario.counterparties.items():
        yield ("credit curves", name), (client.hazard_rate, client.cds_spreads)
