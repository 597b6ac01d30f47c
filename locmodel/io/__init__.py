"""Containers and tables that know no family of problems: decoding, parsing and safe writing."""
