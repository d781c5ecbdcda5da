"""Random scenarios, as tables: a few paths and dates, and every feature that a run can have."""

import numpy as np
from hypothesis import strategies as st

from desksim.hedging import POLICIES
from tests.cases import MODELS, STRUCTURES, TREATMENTS, changed, history
from tests.own_classes import Broker

STOCKS = ("ACME", "BOLT")
CLIENTS = ("Client", "Other")
ALL_POLICIES = ("delta", *reversed(POLICIES))
"""Hypothesis favours the first of a list, so "none" goes last."""
LINEAR_POLICIES = ("delta", "jump", "none")


def between(least, most):
    """Evenly spread, where `st.floats` would spend its few examples on zeros and subnormals."""
    return st.sampled_from(np.roll(np.linspace(least, most, 41), 20).round(6).tolist())


def table(optional=None, **required):
    return st.fixed_dictionaries(required, optional=optional)


_MODELS = {
    "black_scholes": table(vol=between(0.05, 0.6)),
    "merton": table(
        vol=between(0.08, 0.4),
        jump_intensity=between(0, 3),
        jump_mean=between(-0.4, 0.2),
        jump_vol=between(0, 0.3),
    ),
    "kou": table(
        vol=between(0.08, 0.4),
        jump_intensity=between(0, 3),
        up_probability=between(0, 1),
        up_rate=between(4, 30),
        down_rate=between(3, 30),
    ),
    "heston": table(
        variance=between(0.01, 0.2),
        mean_variance=between(0.01, 0.2),
        reversion=between(0.2, 4),
        vol_of_vol=between(0.05, 0.9),
        spot_vol_correlation=between(-0.9, 0.5),
    ),
}
_CSA = table(
    threshold=st.sampled_from([0, 50, 500]),
    minimum_transfer=st.sampled_from([0, 100]),
    margin_period_days=st.sampled_from([60, 0, 120]),
    optional={
        "client_threshold": st.sampled_from([0, 200, float("inf")]),
        "bank_threshold": st.sampled_from([0, 200, float("inf")]),
        "independent_amount": st.sampled_from([300, -300]),
        "opening_balance": st.sampled_from(["called", 400, -400]),
    },
)
_FUNDING = table(
    borrow_spread=between(0, 0.05),
    lend_spread=between(-0.02, 0.02),
    fva=st.sampled_from(TREATMENTS[::-1]),
    optional={"repo_spread": between(-0.005, 0.01)},
)
_COSTS = table(stock=between(0, 0.01), option=between(0, 0.04), cds=between(0, 0.004))


@st.composite
def stocks(draw, models, sampling):
    model = draw(st.sampled_from(models))
    stock = {"spot": draw(between(20, 180)), "model": model} | draw(_MODELS[model])
    if draw(st.booleans()):
        stock["dividend_yield"] = draw(between(-0.01, 0.07))
    source = draw(st.sampled_from(["model", "drift", "model", "history"]))
    if source == "drift":
        stock["drift"] = draw(between(-0.3, 0.4))
    if source == "history":
        returns = np.random.default_rng(draw(st.integers(0, 99))).standard_t(4, 40) * 0.06
        stock |= {"history": history(np.exp(returns.cumsum())), "sampling": sampling}
    return stock


@st.composite
def credit(draw):
    """A name that defaults on a good share of the paths."""
    if draw(st.booleans()):
        return {"hazard_rate": draw(between(0.1, 2.1)), "recovery": draw(between(0, 1))}
    spread = draw(between(0.1, 0.5))
    spreads = {"3M": spread, "6M": 1.1 * spread, "2Y": 1.15 * spread}
    return {"cds_spreads": spreads, "recovery": draw(between(0, 0.6))}


@st.composite
def trades(draw, client, stocks, horizon, types, signs):
    stock = draw(st.sampled_from(list(stocks)))
    return {
        "type": draw(st.sampled_from(types)),
        "underlying": stock,
        "strike": round(stocks[stock]["spot"] * draw(between(0.7, 1.3)), 2),
        "maturity": horizon * draw(st.sampled_from([1, 0.5, 0.77, 0.3])),
        "quantity": draw(st.sampled_from(signs)) * draw(between(10, 210)),
        "counterparty": client,
        "netting_set": client + draw(st.sampled_from(["", "", " B"])),
    }


@st.composite
def hedge_options(draw, stocks, horizon):
    stock = draw(st.sampled_from(list(stocks)))
    option = {"type": draw(st.sampled_from(["put", "call"])), "underlying": stock}
    moneyness, life = draw(between(0.8, 1.2)), horizon * draw(st.sampled_from([1, 0.4, 1.5]))
    if draw(st.booleans()):
        return option | {"moneyness": moneyness, "tenor": life / 2}
    return option | {"strike": moneyness * stocks[stock]["spot"], "maturity": life}


@st.composite
def hedging(draw, stocks, horizon, policies):
    jumping = {name: each for name, each in stocks.items() if "jump_intensity" in each}
    policy = draw(st.sampled_from([each for each in policies if jumping or each != "jump"]))
    chosen = {"policy": policy, "rebalance_every": draw(st.sampled_from([1, 1, 2, 3]))}
    if policy != "jump":
        chosen["model"] = draw(st.sampled_from(["market", "market", "black_scholes"]))
    if policy in ("jump", "min_variance"):
        options = hedge_options(jumping if policy == "jump" else stocks, horizon)
        one_each = st.lists(
            options, min_size=1, max_size=3, unique_by=lambda o: (o["type"], "tenor" in o)
        )
        chosen["options"] = draw(one_each)
    return chosen


@st.composite
def scenarios(
    draw,
    *,
    models=("merton", "black_scholes", "kou", "black_scholes", "merton", "heston"),
    types=("call", "put", "forward"),
    policies=ALL_POLICIES,
    frictions=True,
    fitted=False,
):
    """A sound scenario.

    A regression takes far longer than a few paths. So only a `fitted` scenario has what needs
    one: a risky client with collateral, a random hazard rate or a mixed book on two stocks.
    """
    assert set(models) <= set(MODELS)
    sampling = draw(st.sampled_from(["windows", "bootstrap"]))
    names = STOCKS[: draw(st.integers(1, 2))]
    market = {name: draw(stocks(models, sampling)) for name in names}
    horizon, dates = draw(st.sampled_from([1.0, 0.5, 1.5])), draw(st.integers(3, 9))
    funded = frictions and draw(st.booleans())
    options = [each for each in types if each != "forward"]

    clients, book = {}, []
    for client in CLIENTS[: draw(st.integers(1, 2))]:
        stock = draw(st.sampled_from(names))
        kinds = ["one stock", *["bought options"] * bool(options), "riskless"]
        kind = "any" if fitted and not clients else draw(st.sampled_from(kinds))
        if not fitted and market[stock]["model"] == "heston" and (kind != "riskless" or funded):
            kind = "bought options"
        clients[client] = {"hazard_rate": 0} if kind == "riskless" else draw(credit())
        is_free = kind == "any" or (kind == "riskless" and not funded)
        if is_free and draw(st.sampled_from([True, kind == "any", False])):
            clients[client]["csa"] = draw(_CSA)
            if draw(st.booleans()):
                clients[client]["csa_by_netting_set"] = {client: draw(_CSA)}
        if kind == "any" and ("csa" not in clients[client] or draw(st.booleans())):
            factor = draw(table(reversion=between(0, 2), vol=between(0, 0.8)))
            if "history" not in market[stock]:
                factor["correlation"] = {stock: draw(between(-0.8, 0.8))}
            clients[client]["stochastic_hazard"] = factor
        if kind == "bought options":
            drawn = trades(client, market, horizon, options, [1])
        else:
            on = market if is_free else {stock: market[stock]}
            drawn = trades(client, on, horizon, types, [1, -1])
        book += draw(st.lists(drawn, min_size=1 + (kind == "any"), max_size=3))

    bank = draw(
        table(structure=st.sampled_from(STRUCTURES[::-1]), cva=st.sampled_from(TREATMENTS[::-1]))
    )
    hedges = draw(hedging(market, horizon, policies))
    moving = "stochastic_hazard" in clients["Client"] and bank["cva"] in ("marked", "hedged")
    hedges["credit"] = draw(st.sampled_from([*["cds_spread"] * moving, "cds", "warehouse"]))
    costs = draw(_COSTS) if frictions and draw(st.booleans()) else {}
    if costs and draw(st.booleans()):
        hedges["risk_aversion"] = draw(between(0.01, 1))
    return {
        "simulation": {
            "paths": 8,
            "steps_per_year": round(dates / horizon),
            "seed": draw(st.integers(0, 999)),
            "keep_paths": "all",
            "pricing": draw(st.sampled_from(["tables", "exact"])),
        },
        "market": {
            "rate": draw(st.sampled_from([0.05, 0.12, 0.0, -0.02])),
            "stocks": market,
            "correlation": draw(between(-0.9, 0.9)),
        },
        "counterparties": clients,
        "trades": book,
        "bank": bank | (draw(_FUNDING) if funded else {}),
        "hedging": hedges,
        "costs": costs,
    }


@st.composite
def with_shocks(draw, tables):
    """A scenario with one to three shocks in its first months, which may share a date."""
    case = draw(tables)
    stocks, clients = list(case["market"].get("stocks", ())), case["counterparties"]
    clients = {name: {"recovery": 0.3} | terms for name, terms in clients.items()}
    ends = [trade["maturity"] for trade in case["trades"]]
    last = max(end if isinstance(end, float) else 0.1 for end in ends)

    def some(names, sizes):
        return st.dictionaries(st.sampled_from(list(names)), sizes, min_size=1)

    moves = {
        "rate": between(-0.02, 0.04),
        "hazard": some(clients, between(0.3, 3.3)),
        "default": st.lists(st.sampled_from(list(clients)), min_size=1, max_size=1),
    }
    if stocks:
        moves |= {"spot": some(stocks, between(-0.6, 0.3)), "vol": some(stocks, between(0, 0.2))}
    shocks = []
    for _ in range(draw(st.sampled_from([2, 1, 3]))):
        kinds = draw(st.lists(st.sampled_from(list(moves)), min_size=1, max_size=3, unique=True))
        time = last * draw(st.sampled_from([0.4, 0, 0.2, 0.7]))
        shocks.append({"time": time} | {kind: draw(moves[kind]) for kind in kinds})
    return case | {"counterparties": clients, "shocks": shocks}


@st.composite
def with_any_desks(draw, tables):
    """A scenario whose trades are dealt out to up to three desks, with or without a broker."""
    table = draw(tables)
    if draw(st.booleans()):
        table = table | {"entities": [Broker(rate=draw(between(0.0005, 0.005)))]}
    names = ("Flow", "Index options", "Structured")[: draw(st.sampled_from([2, 3, 2, 1]))]
    if len(names) == 1:
        return table
    bank = {key: value for key, value in table["bank"].items() if key != "structure"}
    has_xva_desk = table["bank"]["structure"] == "two_desks"
    own = [{}, {"rebalance_every": 2}, {"policy": "delta", "model": "black_scholes"}]
    desks = [{"name": name, "hedging": draw(st.sampled_from(own))} for name in names]
    desks += [{"type": "xva", "hedging": draw(st.sampled_from(own))}] * has_xva_desk
    book = []
    for number, trade in enumerate(table["trades"]):
        desk = names[number % len(names)]
        apart = {} if has_xva_desk else {"netting_set": f"{trade['netting_set']} at {desk}"}
        book.append(trade | {"desk": desk} | apart)
    return table | {"bank": bank | {"desks": desks}, "trades": book}


@st.composite
def any_scenario(draw, **choices):
    """Any desks, and often a CVA from a regression, which is given few paths to keep it quick."""
    fitted = draw(st.sampled_from([True, False]))
    table = draw(with_any_desks(scenarios(fitted=fitted, **choices)))
    return changed(table, simulation={"regression_paths": 2_500})
