"""What all samplers share: their one shape, random streams, and the loop that runs them."""
