"""Deferred acceptance with Hungarian ties, in plain Python with no checks: matching.py FOLDER OUT.csv"""

import csv
import heapq
import sys
from collections import defaultdict
from pathlib import Path


def main(folder: Path, out: Path) -> None:
    with (folder / "programmes.csv").open() as file:
        quota = {row["programme"]: int(row["quota"]) for row in csv.DictReader(file)}
    lists = defaultdict(list)
    with (folder / "applications.csv").open() as file:
        for row in csv.DictReader(file):
            lists[row["applicant"]].append((int(row["rank"]), row["programme"], float(row["score"])))
    untried = {applicant: iter(sorted(choices)) for applicant, choices in lists.items()}

    held: dict[str, list[tuple[float, str]]] = {programme: [] for programme in quota}
    refused = dict.fromkeys(quota, float("-inf"))
    waiting = list(lists)
    while waiting:
        applicant = waiting.pop()
        for _, programme, score in untried[applicant]:
            if score > refused[programme]:
                heap = held[programme]
                heapq.heappush(heap, (score, applicant))
                if len(heap) > quota[programme]:
                    refused[programme] = heap[0][0]
                    while heap and heap[0][0] == refused[programme]:
                        waiting.append(heapq.heappop(heap)[1])
                break

    place = {applicant: programme for programme, heap in held.items() for _, applicant in heap}
    with out.open("w", newline="") as file:
        csv.writer(file).writerows([("applicant", "programme"), *((name, place.get(name)) for name in lists)])


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
