"""Fisher's exact test of independence."""
