"""Files in and out: one reader for each family of files, and the writers."""
