"""All that the commands do, for programs too: running a plan, and reading what it left."""
