"""The command line: a short module for each command, which parses, calls and prints.

A command imports what it needs when it is called, so that --help is instant.
"""
