"""`evaluate`."""

from locmodel.families.location.evaluation import evaluate as evaluate
