"""Layer 1: models, beliefs, results and input checks."""
