"""Builds and solves a market with a package from PyPI: peers.py PACKAGE MARKET.json OUT.json"""

import json
import sys
import threading
import time
from pathlib import Path
from typing import Any


def with_matching(market: dict[str, Any]) -> dict[str, str]:
    from matching.games import HospitalResident

    game = HospitalResident.create_from_dictionaries(market["lists"], market["rankings"], market["quotas"])
    return {str(applicant): str(programme) for programme, held in game.solve().items() for applicant in held}


def with_algmatch(market: dict[str, Any]) -> dict[str, str]:
    from algmatch import HospitalResidentsProblem

    applicants, programmes = list(market["lists"]), list(market["rankings"])
    number = {name: index for names in (applicants, programmes) for index, name in enumerate(names, 1)}
    residents = {number[name]: [number[each] for each in choices] for name, choices in market["lists"].items()}
    hospitals = {
        number[name]: {"capacity": market["quotas"][name], "preferences": [number[each] for each in ranking]}
        for name, ranking in market["rankings"].items()
    }
    problem = HospitalResidentsProblem(dictionary={"residents": residents, "hospitals": hospitals})
    places = problem.get_stable_matching()["resident_sided"]
    return {applicants[int(who[1:]) - 1]: programmes[int(where[1:]) - 1] for who, where in places.items() if where}


def main(package: str, market: Path, out: Path) -> None:
    __import__(package)
    given, began = json.loads(market.read_text()), time.perf_counter()
    places = {"matching": with_matching, "algmatch": with_algmatch}[package](given)
    out.write_text(json.dumps({"seconds": time.perf_counter() - began, "places": places}))


if __name__ == "__main__":
    # `matching` copies its players recursively.
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(512 * 2**20)
    threading.Thread(target=main, args=(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))).start()
