"""The experiments of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504), run again.

    experiments -> batches -> sample -> claims, charts, tables -> study

It simulates and prices through the public API alone. `reproduce` does all of it.
"""

from desksim.study.experiments import FULL, QUICK, Size
from desksim.study.study import Study, reproduce

__all__ = ["FULL", "QUICK", "Size", "Study", "reproduce"]
