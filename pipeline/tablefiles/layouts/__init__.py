"""Grids to readings: the ways in which a table can lie in a rectangle of cells.

    wide                  long                 records
           low  high      region,yield,Freq    region,yield
    north   12     9      north,low,12         north,low

`region` sets titles and footnotes aside. `wide` lists a reading for each corner at which the counts
may begin, `edges` weighs them, and a `block` turns one into a table. For the two tall layouts,
`variables` has the columns, `tall` picks and weighs them, and a `crossing` counts them.
`ranges` and `ignoring` serve --cells and --ignore.
"""
