"""The partition test.

A community of N individuals in S species is a partition of N into S parts. `ranking` draws
uniformly from all such partitions, and finds where a statistic of the observed one lies among
them. `communities` does that for every site of a survey.
"""
