"""Facility location: the p-median, UFLP, CFLP, p-center, MCLP and set cover problems."""
