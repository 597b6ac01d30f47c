"""GIS layers as tables, places in single cells, and the coordinate systems of both."""
