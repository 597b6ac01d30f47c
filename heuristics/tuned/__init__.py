"""The searches behind the method ``heuristic``: the best we have for each kind of problem."""
