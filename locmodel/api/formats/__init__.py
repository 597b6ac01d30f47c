"""The table of formats, and the formats that serve more than one family."""
