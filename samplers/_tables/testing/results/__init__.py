"""What a volume test found, as data and then in words.

`result` has the fields, and `wording` their message. `readout` writes each figure, `conclusion` the
closing lines, and `report` puts them together for a terminal or a notebook.
"""
