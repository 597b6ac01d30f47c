"""The validation of what a user gives for a QAP: its `matrices`, and its keywords on `pairs`."""
