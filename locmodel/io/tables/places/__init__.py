"""A table with a row for each client, site or location: its names, coordinates and values."""
