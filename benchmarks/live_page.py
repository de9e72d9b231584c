"""How long the live page's server takes to answer a move on Skive, beside a bare dispatch."""

import json
import random
import signal
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np

import bilevel
from benchmarks.figures import Figure, best_time
from bilevel.dispatching import design_of

MOVES = 200
SLIDERS = {
    "electrolyser.size": (12, 30),
    "tank.size": (2000, 6000),
    "hydrogen.price": (4, 10),
    "grid.price.scale": (50, 200),
}


def measure() -> list[Figure]:
    """Each move is to a new value, so none is remembered. Moves and dispatches take turns."""
    case, draw = bilevel.load_case("skive"), random.Random(1)
    design = design_of(case)
    command = [sys.executable, "-m", "bilevel", "explore", "skive", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        address = urlsplit(server.stdout.readline().decode().strip())
        connection, values = HTTPConnection(address.netloc), {}

        def move() -> None:
            key = draw.choice(list(SLIDERS))
            values[key] = draw.uniform(*SLIDERS[key])
            connection.request("POST", address.path, json.dumps({"values": values}))
            assert b'"headlines"' in connection.getresponse().read()

        try:
            actions = move, lambda: bilevel.dispatch(case), lambda: case.study.evaluate(design)
            times = [[best_time(action, 1) for action in actions] for _ in range(MOVES + 1)]
        finally:
            server.send_signal(signal.SIGINT)
    moves, bare, inner = np.transpose(times[1:]) * 1000  # the first loads the engine
    slow, usual = np.percentile(moves, 95), np.median(bare)
    return [
        Figure("A move, median", np.median(moves), "ms"),
        Figure("A move, 95th percentile", slow, "ms"),
        Figure("A bare `dispatch`, median", usual, "ms"),
        Figure("That percentile over a bare dispatch", slow / usual, "×", at_most=10),
        Figure("The same over one design of a search", slow / np.median(inner), "×", at_most=10),
    ]
