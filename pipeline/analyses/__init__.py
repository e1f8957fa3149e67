"""The two tests on users' files: the volume test and the partition test."""
