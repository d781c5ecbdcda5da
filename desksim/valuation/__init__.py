"""A book today, without running the desks through time.

    book            values, adjustments, their allocation and the first hedges, as a run has them
    revaluation     a netting set's adjustments by the quickest method, with nothing fitted
    funding         its FVA along paths
    bumps           the market's quotes, and a netting set after one has moved
    sensitivities   bumps each quote and revalues, on the same random numbers
    incremental     revalues the netting sets that new trades join, with and without them

Each table is a list of rows, which are dicts by column.
"""

from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]
