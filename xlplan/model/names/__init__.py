"""How names are mailed, buy and age, and what they are worth."""
