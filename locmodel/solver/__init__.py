"""From a problem to a checked result: the pipeline that joins search, bound and proof."""
