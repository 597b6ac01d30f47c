"""A problem's side rules as attributes of a graph that is written to a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from locmodel.core.labels import Label
from locmodel.distances.network import NetworkDistances
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.networks import GROUP_SETTING, RULE_SETTINGS
from locmodel.io.labels import as_text, labels_as_text

if TYPE_CHECKING:
    import networkx as nx


def rule_settings(problem: FacilityLocation) -> dict[str, object]:
    """Those of its rules that read back with the same meaning."""
    settings = {name: value for name, value in problem._given.items() if name in RULE_SETTINGS}
    if not _holds_site_distances(problem):
        settings.pop("min_separation", None)
    if any(group is not None for group in problem.group):
        settings[GROUP_SETTING] = "group"
    return {k: _as_typed(v) if isinstance(v, dict) else v for k, v in settings.items() if v != {}}


def _holds_site_distances(problem: FacilityLocation) -> bool:
    """Except for a network, the graph has edges only between a client and a site."""
    space = problem._space
    has_all = isinstance(space.source, NetworkDistances) or space.sites.keys() <= {*space.clients}
    return space.shared and has_all and problem.site_distances is None


def _as_typed(limits: Mapping[Label, float]) -> str:
    """A mapping as its flag takes it."""
    parts = (f"{as_text(key)}={value!r}" for key, value in limits.items())
    return ",".join('"' + x.replace('"', '""') + '"' if {*x} & {*',"'} else x for x in parts)


def with_plain_groups(graph: nx.Graph[Label]) -> nx.Graph[Label]:
    """The graph with its groups as text, unless all are integers: an attribute has one type."""
    grouped = [data for data in graph.nodes.values() if "group" in data]
    if any(type(data["group"]) is not int for data in grouped):
        texts = labels_as_text({data["group"] for data in grouped})
        for data in grouped:
            data["group"] = texts[data["group"]]
    return graph
