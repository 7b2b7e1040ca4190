"""What if, and how sure: scenarios, sensitivity, risk and list tests, each with its sheet."""
