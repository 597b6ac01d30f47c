"""What every family of problems shares: problems, solutions, results, and their protocols."""
