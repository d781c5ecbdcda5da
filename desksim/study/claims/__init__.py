"""What the paper says of its results, each with a figure that could prove it wrong.

Each claim cites its place in the paper, and the words there that set its range (see `verdicts`).
Its figure is taken on the dates that those words speak of. "A / B" in a measure is a ratio.
"""

from desksim.study import series
from desksim.study.claims.black_scholes import charging, convergence, hedging
from desksim.study.claims.merton import jumps, stress
from desksim.study.sample import Sample
from desksim.study.verdicts import Claim


def claims(sample: Sample) -> dict[str, list[Claim]]:
    """Every claim with its measured figure, by topic."""
    criteria = {
        "Charging CVA": charging(sample.cva),
        "Marking and hedging CVA": hedging(),
        "Convergence and the analytic variance": convergence(sample.size),
        "Jumps": jumps(sample.size),
        "Stressed markets": stress(),
    }
    simulated = {topic: [each.measured(sample) for each in own] for topic, own in criteria.items()}
    return simulated | {"Merton's formula": list(series.claims())}
