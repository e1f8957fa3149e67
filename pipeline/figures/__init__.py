"""Drawing. Everything here works from findings or stored rows, and never samples."""
