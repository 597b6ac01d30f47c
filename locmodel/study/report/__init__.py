"""A study as people read it: sentences, tables, plots, and the files of its folder."""
