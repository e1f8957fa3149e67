"""What the name of a row or column suggests that it holds: the one table of such words."""

import re
from enum import Enum, auto


class Role(Enum):
    """A name may fit several roles, or none. `Role.TOTAL.fits("Grand total")` is true."""

    # In any table
    TOTAL = auto()  # must add up: Total, Gesamt
    MAYBE_TOTAL = auto()  # a total if it adds up: N, All sites
    TRIALS = auto()  # how many were tried, of which another column counts the successes
    SUCCESSES = auto()
    PERCENT = auto()
    FITTED = auto()  # as SPSS prints under the counts
    VARIABLE = auto()  # its values are labels, even if they are numbers
    COUNT = auto()
    MAYBE_COUNT = auto()
    SUBJECT = auto()
    INDEX = auto()  # numbers the lines
    REMARK = auto()
    RANGE = auto()  # stands among numeric labels: ">= 4", "5+", "other"

    # In a table of communities
    SITE = auto()
    TIME = auto()  # of a visit to a site
    ABOUT_SITE = auto()  # measured at a site, or computed from its counts
    MAYBE_ABOUT_SITE = auto()  # "moss" can be a species, or the cover of the ground
    SPECIES = auto()
    GENUS = auto()
    ABOUT_SPECIES = auto()  # or about one individual
    ABUNDANCE = auto()
    FREQUENCY = auto()  # how many species have a given abundance

    def fits(self, name: str) -> bool:
        if self in _AS_WRITTEN:
            return bool(_AS_WRITTEN[self].fullmatch(name))
        return bool(_BY_WORDS[self].fullmatch(_words(name)))


def _words(name: str) -> str:
    """In lower case, with single spaces and no unit: "#OTU_ID" is "otu id", "Depth (m)" "depth"."""
    without_unit = re.sub(r"(?<=\w)\s*[(\[].*[)\]]$", "", name)
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", without_unit)
    return " ".join(re.findall(r"[^\W_]+", parted.lower()))


def _compiled(patterns: dict[Role, str]) -> dict[Role, re.Pattern[str]]:
    return {role: re.compile(text, re.IGNORECASE) for role, text in patterns.items()}


_SUMS = (
    r"totals?|sums?|subtotals?|gesamt(summe|ergebnis)?|insgesamt|summe|ergebnis|somme|totale|totaal"
    r"|eindtotaal|totalt|totalsumma|suma|summa|soma|razem|celkem|összesen|yhteensä|toplam|итого?"
    r"|всего|合計|総計|合计|总计|합계|Σ"
)
_TOTAL = (
    rf"(((grand|row|col\.?|column|sub|общий)[ _-]?)?({_SUMS})"
    r"( (général|general|geral|result|complessivo))?|all|overall|margin|ensemble)[:. ]*"
)
_AS_WRITTEN = _compiled(
    {
        Role.TOTAL: _TOTAL,
        Role.MAYBE_TOTAL: (
            rf"{_TOTAL}|(.*[\W_])?({_SUMS}|all|overall|both|combined|any|tot)([\W_].*)?"
            r"|n|base|__total__"
        ),
        Role.PERCENT: r"[^\d]*(%|(?<![a-z])(percent(age)?|pct|prop(ortion)?)(?![a-z]))[^\d]*",
        Role.FITTED: r"expected count|(\S+ )?residual",
        Role.VARIABLE: (
            r"[^#]+[/\\].+|row_0|row labels|var\d|(.*[ _.])?id|index|unnamed: 0"
            r"|(age|year|yr|dose|code|group|class|grade|level|month|week|day|score|rating|category"
            r"|sex|gender|label|stage|treatment|site|plot|batch|region|wave|cohort|species|subject"
            r"|arm|temperature|income|education|quarter|round|trial|rank|type|cluster|zip|district)"
            r"([ _]?(group|class|code|band)| \(.*\))?"
        ),
        Role.COUNT: r"n|_?freq_?|frequency|frequencies|counts?|len|anzahl|effectif|abundance",
        Role.MAYBE_COUNT: r"number|num|size|weight|wt|cases|value|individuals",
        Role.SUBJECT: r"subject|person|patient|respondent|participant|(.*[ _.])?id",
        Role.INDEX: r"|x|#|unnamed: 0|\.\.\.1|index|obs|no\.?|nr\.?|row|rownames|case",
        Role.REMARK: r"notes?|remarks?|comments?|bemerkung(en)?",
        Role.RANGE: (
            r"[<>≤≥].*|.*\d ?\+|\d+ ?[-\u2013] ?\d+|\d+ \D.*|\D+ \d+"
            r"|other|more|none|unknown|\(blank\)"
        ),
    }
)

_ID = r"( ?(data)? ?(id|no|nr|num|number|code|name|label)s?)?"
_NUMBER_OF = r"(n|no|nr|nb|num|number|total)( of)? ?"
_UNIT = r"( (m|cm|mm|km|ft|m2|km2|ha|c|f|deg|dd|n|e|s|w|pct|asl|masl|mean|min|max|avg|h|hrs))*"
_TAXA = r"(species|spp?|taxa|otus|asvs)"
_BY_WORDS = _compiled(
    {
        Role.TRIALS: (
            rf"n|m|({_NUMBER_OF})?(trials|totals?|tot|attempts|tested|examined|at risk|patients"
            r"|subjects|enrolled|randomi[sz]ed|sampled|at bats)|(sample |group )?size|denominator"
        ),
        Role.SUCCESSES: (
            rf"({_NUMBER_OF})?(events?|success(es)?|cases|deaths|dead|killed|positives?|responders"
            r"|infected|hits)"
        ),
        Role.SITE: (
            r"((study|sampling|survey) ?)?(site|(sub)?plot|station|stn|transect|route|quadrat"
            r"|sample|location|locality|cell|stake|trap|stand|island|lake|pond|releve|relevé|haul"
            r"|tow|community|assemblage|standort|sitio|parcela|placette|group)s?"
            rf"{_ID}|id{_ID}"
        ),
        Role.TIME: (
            r"((survey|sampling|sample|census|collection|event) ?)?(year|yr|month|day|date|week"
            r"|season|visit|period|census|survey|time|hour|doy|julian( day)?|rep|replicate|jahr"
            rf"|année|annee|año){_ID}"
        ),
        Role.ABOUT_SITE: (
            r"(.* )?(elevation|altitude|latitude|longitude|easting|northing|depth|temperature|ph"
            r"|salinity|conductivity|precipitation|rainfall|humidity|moisture|turbidity|oxygen"
            r"|distance|effort|richness|diversity|evenness|shannon|simpson|chao1?|biomass"
            r"|habitat|treatment|observer|utm)( .*)?"
            rf"|((mean|min|max|avg|air|water|soil|plot|site) )?(elev|alt|lat|lon|long|lng|temp"
            rf"|area|slope|aspect|precip|dist|duration){_UNIT}"
            rf"|(block|region|zone|country|state|county|label){_ID}|[xy] ?coord(inate)?s?"
            rf"|{_NUMBER_OF}({_TAXA}|plots|samples|traps|visits)|{_TAXA} (count|number|no)"
            r"|trap ?(nights|days)|sampling units|sobs"
        ),
        Role.MAYBE_ABOUT_SITE: (
            r"[xyns]|water|sand|silt|clay|gravel|mud|rocks?|stones?|moss|herbs|twigs|litter|soil"
            r"|light|shade|wind|rain|flow|age|height|width|size|(.* )?(cover|canopy|bare)( .*)?"
        ),
        Role.SPECIES: (
            rf"(species|spp?|spec|taxon|taxa|otu|asv|zotu|feature|aou|morphospecies|especie|espèce"
            rf"|espece|binomial){_ID}|(scientific|sci|latin|common|vernacular) ?name|genus species"
            r"|(specific )?epithet"
        ),
        Role.GENUS: r"genus|genera",
        Role.ABOUT_SPECIES: (
            r"kingdom|phylum|class|order|family|taxonomy|authority|guild|sex|stage|dbh|tag"
            r"|(.* )?(weight|wt|mass|length)( .*)?"
        ),
        Role.ABUNDANCE: (
            rf"({_NUMBER_OF})?(abundances?|abund?|counts?|individuals?|inds?|indivs?|reads|stems"
            r"|specimens|catch|caught|quantity|qty)|n|freq|frequency|number|num|anzahl|effectif"
            r"|(species )?total|speciestotal|(individual|species) count|how many"
        ),
        Role.FREQUENCY: rf"freq|frequency|frequencies|f ?[krn]?|{_NUMBER_OF}{_TAXA}",
    }
)
