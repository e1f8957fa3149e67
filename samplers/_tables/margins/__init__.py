"""Margins and bounds, and the particular tables that they determine."""
