"""Times ORE's CVA of three swaps. It runs in ORE's environment, in a copy of this folder.

With the argument `amc`, ORE uses American Monte Carlo. It prints the CVA and then the seconds.
"""

import csv
import sys
import time
from pathlib import Path

import ORE

AMC = {"amc": "Y", "amcTradeTypes": "Swap", "amcPricingEnginesFile": "pricingengine_amc.xml"}

settings, section = Path("Input/ore.xml"), '<Analytic type="simulation">'
if "amc" in sys.argv:
    more = "".join(f'<Parameter name="{key}">{value}</Parameter>' for key, value in AMC.items())
    settings.write_text(settings.read_text().replace(section, section + more))
    # Under the bank-account measure, that engine misses even today's value of the swaps.
    model = Path("Input/simulation_b.xml")
    model.write_text(model.read_text().replace("<Measure>BA<", "<Measure>LGM<"))

parameters = ORE.Parameters()
parameters.fromFile(str(settings))
start = time.perf_counter()
ORE.OREApp(parameters, False).run()
seconds = time.perf_counter() - start

with Path("Output/xva.csv").open() as file:
    print(next(csv.DictReader(file))["CVA"], seconds)
