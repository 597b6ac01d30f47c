"""The papers' metaheuristics, one a file, each written once for every structure."""
