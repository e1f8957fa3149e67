"""The commands that test users' files."""
