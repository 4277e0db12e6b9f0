"""Layer 2: the estimators, one file for each method."""
