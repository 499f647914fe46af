"""The words that people type for outcomes and missing values."""

import re
import unicodedata

# Spellings as `fold` leaves them.
YES = frozenset({"1", "true", "t", "yes", "y", "ja", "oui", "si", "sim", "wahr", "vrai"})
NO = frozenset({"0", "false", "no", "n", "nein", "non", "nao", "falsch", "faux"})
FAILURE = frozenset(
    {"failure", "failures", "failed", "fail", "fracture", "fractured", "broken", "broke"}
    | {"rupture", "ruptured", "cracked", "uncensored", "notcensored", "event", "bruch"}
    | {"gebrochen", "ausfall", "rompu", "rompue", "rotura", "rotto", "rottura"}
)
RUN_OUT = frozenset(
    {"runout", "runouts", "ranout", "ro", "censored", "censor", "cens", "rightcensored"}
    | {"suspended", "suspension", "susp", "survived", "survivor", "unbroken", "intact"}
    | {"unfailed", "notfailed", "nofailure", "nofail", "didnotfail", "dnf", "pass", "passed"}
    | {
        "durchlaufer",
        "durchlaeufer",
        "keinbruch",
        "ohnebruch",
        "nonrompu",
        "nonrompue",
        "sinrotura",
        "nonrotto",
    }
)
FAILED_BEFORE = frozenset({"failedbefore", "leftcensored", "leftcens"})
FAILED_BETWEEN = frozenset({"failedbetween", "intervalcensored", "interval"})
# Their meaning depends on the rest of the column: F is "failed" beside S and "false" beside T.
INITIALS = frozenset({"f", "s", "c", "r"})

# In lower case. They count as missing only among numbers: "NA" can be a group's label.
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "-", "--", "---", ".", "*"}
    | {"\N{EN DASH}", "\N{EM DASH}"}
)
# What people put in a cell to mark its row.
TICKS = frozenset(
    "x*+>\N{RIGHTWARDS ARROW}\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{MULTIPLICATION SIGN}"
) | {"->", "dl"}
# What a spreadsheet shows for a failed formula, in any language. It is never a missing value,
# because a missing upper bound would make the row a run-out.
SHEET_ERROR = re.compile(r"#[A-Z/0_¡¿]+[!?]|#N/[AD]|#NV|#{3,}|Err:\d+")


UNSAVED = (
    "That is a formula with no saved value. Open the file in a spreadsheet, correct or "
    "recalculate it, and save it."
)

_SURVIVAL = r"(?:(?<!un)(?<!not)cens(?!us)|runout|ranout|susp|surviv|unbroken|durchla|no[nt]?fail)"
_FAILING = r"(?<!no)(?<!no[nt])fail"
_BREAKING = r"fail|br[eo]a?k|fractur|rupt|crack|bruch|gebroch|riss|romp|rot[tuoa]|cass"
_STOPPED = re.compile(
    rf"\b(?:r[ua]n[\s_-]?outs?\b|suspend|censor|surviv|durchla|unbroken|intact"
    rf"|(?:no|not|non|didn.?t|without|kein|keine?n|nicht|ohne"
    rf"|sans|pas de|sin|sem|nao|senza)[\s_-]+(?:{_BREAKING}))"
)
_EARLIER = re.compile(
    rf"^(?:<=?|≤|lc|before|links)$|left[\s_-]*cens|linkszens"
    rf"|(?:{_BREAKING})[a-z]*[\s_-]+(?:before|prior|earlier)"
    rf"|(?:already|found|bereits|vorher)[\s_-]+(?:{_BREAKING}|ausgef)"
)
_BROKEN = re.compile(rf"{_BREAKING}|grip|clamp|einspann|mors|morda|invalid|ungultig|buckl|overload")


def names_run_outs(name: str) -> bool:
    """Say whether a column's name suggests that a mark in it means a run-out."""
    text = re.sub(r"[\s_-]", "", unaccented(name))
    if re.search(rf"1[=:]{_SURVIVAL}|0[=:]fail|{_SURVIVAL}[a-z]*=1|{_FAILING}[a-z]*=0", text):
        return True
    if fold(name.rstrip("?")) in RUN_OUT | {"dl"}:
        return True
    return bool(re.search(_SURVIVAL, text)) and not re.search(_FAILING, text)


def says_run_out(text: str) -> bool:
    """Say whether a remark tells of a test that was stopped before a failure."""
    plain = unaccented(text)
    if fold(text) in RUN_OUT or _STOPPED.search(plain):
        return True
    stopped = re.search(r"stopped|gestoppt|abgebrochen|arret", plain)
    # "abgebrochen" holds "gebrochen", but tells of no break.
    broken = _BROKEN.search(plain.replace("abgebrochen", ""))
    return bool(stopped) and not broken


def says_failure(text: str) -> bool:
    """Say whether a remark tells of a failure, valid or not."""
    return bool(_BROKEN.search(unaccented(text))) and not says_run_out(text)


def hints_at_failed_before(text: str) -> bool:
    """Say whether a remark may tell of a unit that had failed by the time it was looked at."""
    plain = unaccented(text).strip()
    # "No failure before the end" tells of a run-out, though "left censored" does not.
    return bool(_EARLIER.search(plain)) and ("cens" in plain or not _STOPPED.search(plain))


def likeness(text: str) -> str:
    """Give what is left of a label without its case and spacing."""
    return re.sub(r"[\s\u200b]", "", unicodedata.normalize("NFKC", text).casefold())


def unaccented(text: str) -> str:
    """Return the text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def fold(text: str) -> str:
    """Reduce "Run-Out", "run out" and "R/O." to bare letters; digits keep their signs."""
    text = unaccented(text).strip()
    if re.fullmatch(r"[01]([.,]0*)?", text):
        return text[0]
    return text if re.search(r"\d", text) else re.sub(r"[\s_./\u2010-\u2015-]", "", text)
