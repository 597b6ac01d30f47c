"""How far from the optimum are the heuristics? A gap table for a location problem and a QAP."""

import locmodel

problems = {
    "location, 100 sites": locmodel.generate("plane", 100, seed=1),
    "QAP, 12 facilities": locmodel.generate("qap", 12, seed=1),
}

# Each optimum is proved once. Then each method runs with each seed, for a fifth of a second.
study = locmodel.compare(
    problems, ["heuristic", "h", "sfla"], seeds=3, time_limit=0.2, progress=True
)
print(study)
