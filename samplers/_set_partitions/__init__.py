"""Uniform set partitions: the orbits of words when their letters are renamed (Paguyo 2022)."""
