"""The usual typos in a config, and what to write in their place.

These are looked for only once a config has been refused, so they never reject a sound one.
"""

import re
import unicodedata
from collections.abc import Collection

COMMENT_OR_QUOTE = re.compile(r"""(?<!\S)#.*|(?<![\w.])"[^"\n]*"|(?<![\w.])'[^'\n]*'""")
NO_SPACE = re.compile(r"(?:^[ -]*|[{,] *)([A-Za-z_]\w*):([^\s/\\][^\s,}]*)")
INVISIBLE = re.compile("[\u00a0\u2000-\u200d\u202f\u2060\u3000]")
OTHER_WORDS = {
    "chains": ("samples", "size", "draws", "repeats", "replicates", "runs", "n_samples"),
    "steps": ("iterations", "n_steps", "length"),
    "record": ("observables", "observable", "statistics", "statistic", "observe"),
    "sampler": ("method",),
    "seed": ("rng", "random_state"),
    "params": ("parameters",),
}


def without_prose(text: str) -> str:
    return COMMENT_OR_QUOTE.sub("", text)


def first_typo(text: str) -> tuple[int, str] | None:
    """The first line that looks right and is not, and the fix."""
    for number, line in enumerate(without_prose(text).split("\n"), 1):
        found = INVISIBLE.search(line)
        if found:
            name = unicodedata.name(found[0]).lower()
            return number, f"has a {name} at column {found.end()}; type a plain space, or none"
        found = NO_SPACE.search(line)
        if found and found[1] != "python":
            return number, f"a colon needs a space after it: write `{found[1]}: {found[2]:.40}`"
    return None


def our_word_for(word: object, known: Collection[str]) -> str | None:
    return next((key for key in known if word in OTHER_WORDS.get(key, ())), None)
