"""The kinds of experiment: their fields, their work and their findings; and plans of them."""
