"""Users' own functions and samplers: loading them, sending them, and knowing them again."""
