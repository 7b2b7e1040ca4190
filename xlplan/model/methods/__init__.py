"""The two ways to solve a model, and what they share."""
