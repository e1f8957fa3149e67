"""The volume test."""
