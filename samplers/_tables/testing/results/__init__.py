"""What a volume test found, as data and then in words.

`evidence` makes the `result`. `wording` gives it its message, and `report` shows its figures, with
the `conclusion` below them.
"""
