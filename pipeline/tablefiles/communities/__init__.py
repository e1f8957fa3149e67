"""Readings of a file of abundances, in which each column has a role.

A column gives the site, the species or the count, or else says something about the site, such as
its elevation or its richness. To take one of those for a species would change every result.

Names suggest roles (`Role`, in the library), and so do numbers. `wide` sets aside the columns that
names give away, and `suspects` finds those that numbers do. `long` picks the columns of a file with
a line for each species at each site, and `lists` reads abundances that name no species. Where the
evidence is unclear, there are several readings or a fault, so that the user is asked.
"""
