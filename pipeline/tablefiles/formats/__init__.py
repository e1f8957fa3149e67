"""Bytes to grids of text. A format knows where cells end, and nothing of what they mean.

`detect` tells the format from the content. Text loses what programs print around a table
(`printed`) and its `comments`, and is then split on a delimiter (`delimited`) or on white space
(`spaced`, `headings`). `workbooks` and `parquet` have cells already. A format also passes on what
it marks as names, by quotation marks, rules or a schema, as evidence for the layouts.
"""
