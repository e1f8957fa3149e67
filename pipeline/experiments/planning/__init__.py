"""From a config to a plan, and what a plan adds to a stored run."""
