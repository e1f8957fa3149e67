"""The samplers of tables, and how long to run them."""
