"""What a volume test found: `evidence` makes the `result`, and `wording` and `report` say it."""
