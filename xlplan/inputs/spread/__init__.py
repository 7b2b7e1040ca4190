"""Laying tables out over campaigns, lists, segments and dates."""
