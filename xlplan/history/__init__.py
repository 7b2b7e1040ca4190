"""From a company's order history to a plan's inputs, and from a plan to a mail file."""
