"""The public functions. Each finds the problem's family in a table, and hands it the work."""
