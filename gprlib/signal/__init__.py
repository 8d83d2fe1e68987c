"""Each trace's signal: time zero, filters, gains and deconvolution."""
