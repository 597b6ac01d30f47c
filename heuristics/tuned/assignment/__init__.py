"""The tuned search for the QAP: the H-method around a vectorised tabu search."""
