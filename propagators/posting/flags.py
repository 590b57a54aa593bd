"""Arguments that must be 0 or 1."""

from ...engine import InputError, Term, Variable, term


def flag_of(what: str, item: Term) -> Variable:
    flag = term(what, item)
    if flag.domain.min < 0 or flag.domain.max > 1:
        raise InputError(f"{what}: expected 0 or 1, but {flag} has {flag.domain}")
    return flag
