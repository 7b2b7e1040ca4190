"""From cells as typed to checked values and tables."""
