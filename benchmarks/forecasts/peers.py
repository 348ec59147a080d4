"""statsforecast's forecasts, run as a script by a Python that has it installed.

Reads a JSON list of monthly histories on standard input. Writes one JSON line for each, with each
model's twelve forecasts and its CPU seconds.
"""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA, AutoETS

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for history in json.load(sys.stdin):
        result = {}
        for model in (AutoARIMA, AutoETS):
            started = time.process_time()
            path = model(season_length=12).forecast(np.array(history), h=12)["mean"]
            result[model.__name__] = {"path": list(path), "cpu": time.process_time() - started}
        print(json.dumps(result), flush=True)
