"""The customers to mail."""
