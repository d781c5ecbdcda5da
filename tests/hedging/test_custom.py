from tests.cases import HEDGE_PUT, HESTON, RISKLESS, paper, run_of


class OnePut:
    def targets(self, risk):
        return dict.fromkeys(risk.options, 1.0)


class Careless(OnePut):
    def targets(self, risk):
        risk.variance[:] = 1
        for option in risk.options.values():
            option.delta[:] = option.gamma[:] = 7
        return super().targets(risk)


def test_a_policy_cannot_change_the_variance_or_the_greeks_that_it_is_shown():
    def run(policy):
        hedging, exact = {"policy": policy, "options": [HEDGE_PUT]}, {"pricing": "exact"}
        return run_of(paper(model=HESTON, client=RISKLESS, hedging=hedging, simulation=exact))

    assert run(Careless()).summary == run(OnePut()).summary
