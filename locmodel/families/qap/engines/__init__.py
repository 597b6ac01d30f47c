"""The ways to solve a QAP. Each says which rules it supports."""
