"""The figures that sheets, JSON and the console share."""
