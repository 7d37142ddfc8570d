"""A method whose eighth piece of work kills the first worker to try it."""

import os
import signal
from pathlib import Path

import pandas as pd

import ridgebase


def square(item):
    number, marker, client = item
    if number == 7 and os.getpid() != client and not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return float(number**2)


class SquaresParameters(ridgebase.Parameters):
    marker: str


@ridgebase.method()
def squares(run, parameters: SquaresParameters):
    values = run.map(square, [(number, parameters.marker, os.getpid()) for number in range(20)])
    rows = {"station": [str(number) for number in range(20)], "phase": "P", "delay_s": values}
    run.table("station_delays").replace(pd.DataFrame(rows))
