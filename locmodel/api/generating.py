"""`generate`."""

from locmodel.families.location.generators import KINDS as KINDS
from locmodel.families.location.generators import generate as generate
