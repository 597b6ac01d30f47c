"""The readers of the public benchmark sets. Clients and sites are labelled from 1."""
