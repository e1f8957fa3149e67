"""The partition test."""
