"""Studies: many runs of many methods, measured against references, stored and reported."""
