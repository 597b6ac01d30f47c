"""The quadratic assignment problem (QAP), as in laying out a floor."""
