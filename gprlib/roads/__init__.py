"""A whole paving job, judged on the road and not by file: placing, pooling, lots and pay."""
