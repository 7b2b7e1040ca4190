"""The economics: how names flow, what they are worth, and the best plan. No Excel here."""
