"""What a button must ask the planner, where a command has an option."""
