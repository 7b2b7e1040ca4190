"""What explains a plan: its reasons, its rivals, and why there is none."""
