"""What the message of an infeasible problem says about its rules. It says only what is proved."""

from itertools import islice
from threading import Event

from heuristics import clock
from locmodel.core.family import Family, P, S
from locmodel.solver.conflicts.nearest import nearest_value
from locmodel.solver.conflicts.oracle import FeasibilityOracle
from locmodel.solver.conflicts.rulebook import Rulebook, RuleChoice
from locmodel.solver.conflicts.smallest import ConflictSearch, RuleConflict

#: An explanation is only advice, so it must not hold up the answer for longer.
_MOST_SECONDS = 5.0
#: The search for the rules, and then that for their parts, end at these fractions of the time.
_RULES_END, _PARTS_END = 0.6, 0.75
#: Values are advised for a rule with at most so many numbers at fault, and for so many in all.
_MOST_OF_A_RULE, _MOST_LIMITS = 3, 8
_MOST_RULES_SHOWN = 12
_EXTREMES = {1: "least", -1: "greatest", 0: "nearest"}


def explain(family: Family[P, S], book: Rulebook[P, S], seconds: float, stop: Event) -> str:
    """Sentences to add to the message of a problem that is proved infeasible."""
    if not (book.rules and book.is_practical):
        return ""
    oracle, started = FeasibilityOracle(family, book, stop), clock.now()
    search, seconds = ConflictSearch(book, oracle), min(seconds, _MOST_SECONDS)
    oracle.deadline = started + _RULES_END * seconds
    conflict = search.smallest()
    if not conflict.rules:
        return " It would have no solution even without its rules."
    oracle.deadline = started + _PARTS_END * seconds
    choice: RuleChoice = {rule: rule.parts for rule in conflict.rules}
    if conflict.all_needed:
        choice = search.narrowed(conflict.rules)
    oracle.deadline = started + seconds
    return _named(book, conflict, choice) + _advice(book, oracle, choice)


def _named(book: Rulebook[P, S], conflict: RuleConflict, choice: RuleChoice) -> str:
    if not conflict.all_needed and len(choice) == len(book.rules):
        return " The search for the rules that conflict was cut short."
    titles = [book.title(*entry) for entry in islice(choice.items(), _MOST_RULES_SHOWN)]
    rest = len(choice) - len(titles)
    listed = "; ".join(titles + [f"and {rest:,} more"] * (rest > 0))
    if len(choice) == 1:
        return f" This rule cannot be met even by itself: {listed}."
    if conflict.is_smallest:
        verdict = "and no fewer do"
    else:
        verdict = (
            "and each plays a part" if conflict.all_needed else "though not all may play a part"
        )
    return f" These {len(choice):,} rules conflict, {verdict}: {listed}."


def _advice(book: Rulebook[P, S], oracle: FeasibilityOracle[P, S], choice: RuleChoice) -> str:
    """For each single number, the value with which the whole problem has a plan."""
    if oracle.is_over:
        return ""
    of_rules = (list(islice(book.limits(*x), _MOST_OF_A_RULE + 1)) for x in choice.items())
    few = (limit for own in of_rules if len(own) <= _MOST_OF_A_RULE for limit in own)
    limits = list(islice(few, _MOST_LIMITS))
    end, phrases, futile = oracle.deadline, [], 0
    for at, limit in enumerate(limits):
        # Most limits need far less than an even share of the time, so each may take two shares.
        oracle.deadline = clock.now() + (end - clock.now()) * min(1, 2 / (len(limits) - at + 0.5))
        text, proved = nearest_value(limit, oracle)
        if text is None:
            futile += proved
        elif proved:
            phrases.append(f"the {_EXTREMES[limit.way]} {limit.name} that works is {text}")
        else:
            phrases.append(f"{text} works as the {limit.name}")
    if phrases:
        return f" With all else unchanged, {'; '.join(phrases)}."
    if limits and futile == len(limits):
        return f" No other {' or '.join(x.name for x in limits)} is enough by itself."
    return ""
