"""Fisher's exact test of independence, for a table of any shape.

Given its margins, a table of two independent variables has the Fisher-Yates law. The p-value is
the chance, under that law, of a table that is no likelier than the observed one (`tail`).

`fisher` tries the ways to it in turn. `exact` sums it where that is cheap. `sampled` counts hits
among draws while they are common, and otherwise steers `particles` into the tail by a `guide`,
whose functions are `curves` and whose one parameter is set by `tuning`. `two_by_two` finishes a
table. `cells` says which cells stand out, and `result` puts it all into words.
"""

from samplers._tables.fisher.fisher import fisher_test as fisher_test
from samplers._tables.fisher.fisher import quick_fisher_test as quick_fisher_test
from samplers._tables.fisher.result import FisherTest as FisherTest
from samplers._tables.fisher.result import as_dict as as_dict
from samplers._tables.fisher.result import p_text as p_text
