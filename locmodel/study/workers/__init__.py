"""Making a study's runs in other processes."""
