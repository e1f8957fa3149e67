"""The compiled steps of the samplers of all partitions of n."""
