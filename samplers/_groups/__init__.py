"""The general Burnside process, small actions in full, and double cosets: Sections 2 and 3.1."""
