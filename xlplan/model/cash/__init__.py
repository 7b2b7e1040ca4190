"""When money moves, what it comes to, and the limits on it and on all else."""
