"""Keeps the best applicants of each type. It holds only while every rule is a count, and earlier in line is better."""

from matricula.runners.clock import Clock
from matricula.runners.selection.data.ranking import OpenPlaces
from matricula.solvers.outcome import OutOfTime


def undominated(places: OpenPlaces, runs: int, clock: Clock) -> list[str]:
    """Those in line who can be in one of the best cohorts.

    If places + runs − 1 better applicants each serve every quota at least as well, then any cohort with this one has
    `runs` better cohorts, each one swap away.
    """
    limits, line, enough = places.ranking.limits, places.line, places.count + runs - 1
    # For each limit, a digit per applicant: 1 where they serve the limit.
    serving = ["".join(["01"[(name in limit.members) == limit.is_minimum] for name in line]) for limit in limits]
    servers = [int(digits[::-1] or "0", 2) for digits in serving]
    kept, ruled_out = [], set()
    for ahead, (name, kind) in enumerate(zip(line, zip(*serving, "0" * len(line), strict=True), strict=True)):
        if kind in ruled_out:
            continue
        if ahead % 1000 == 0 and clock.left <= 0:
            raise OutOfTime
        as_good = (1 << ahead) - 1
        for digit, bits in zip(kind, servers, strict=False):
            if digit == "1":
                as_good &= bits
        if as_good.bit_count() >= enough:
            ruled_out.add(kind)
        else:
            kept.append(name)
    return kept
