"""Layer 4: figures and sliders. Nothing here loads until it is used."""
