import numpy as np
import pytest

import locmodel
from locmodel.api.generating import kinds


@pytest.mark.parametrize("kind", kinds())
def test_a_seed_fixes_the_instance(kind):
    first, again, other = (locmodel.generate(kind, 20, seed=seed) for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert (first.size, locmodel.generate(kind, 1).size) == (20, 1)


def test_the_papers_ranges():
    plane, graph = locmodel.generate("plane", 200), locmodel.generate("graph", 60)
    assert 50 <= plane.opening_cost.min() < plane.opening_cost.max() <= 200
    edges = graph.distances[np.triu_indices(60, 1)]
    assert 0.5 <= np.isfinite(edges).mean() <= 0.7
    assert 10 <= edges.min() < edges[np.isfinite(edges)].max() <= 500


def test_streets_are_connected():
    assert np.isfinite(locmodel.generate("streets", 150).distances).all()


def test_an_unknown_kind_lists_the_known():
    with pytest.raises(locmodel.InputError, match=r"Did you mean 'plane'.*streets"):
        locmodel.generate("plain", 5)
