"""Random items, experiments, efficiencies, norms and statistics."""
