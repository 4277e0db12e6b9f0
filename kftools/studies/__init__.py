"""Monte Carlo studies: running one, and what it found."""
