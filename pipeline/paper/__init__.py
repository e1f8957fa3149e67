"""Regenerating the paper: its runs, figures, tables and claims."""
