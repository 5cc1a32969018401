"""Where a result came from."""

import hashlib
import platform
import time
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.tables.reader import Reader
from matricula.runners.clock import Clock
from matricula.solvers.external.catalogue import EXTERNAL

version = cache(metadata.version)


def provenance(reader: Reader[Scenario], clock: Clock, solver: str | None) -> dict[str, Any]:
    packages = ("matricula", "numpy", "polars", *(["pyomo"] if solver else []))
    timings = clock.timings | {"total": time.monotonic() - clock.started}
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": reader.settings.seed,
        **({"synthetic": reader.settings.model_dump()["synthetic"]} if reader.stored_keys else {}),
        "inputs": {
            key: {
                "source": copy.original.name
                if copy.original
                else "synthetic"
                if reader.stored_keys
                else "given inline",
                "copy": f"inputs/{copy.name}",
                "sha256": hashlib.sha256(copy.content).hexdigest(),
            }
            for key, copy in reader.copies.items()
        },
        **({"extension": reader.scenario.extension.record} if reader.scenario.extension else {}),
        "versions": {name: version(name) for name in packages}
        | {"python": platform.python_version()}
        | _solver_versions(solver),
        "timings": {stage: round(seconds, 3) for stage, seconds in timings.items()},
    }


def _solver_versions(solver: str | None) -> dict[str, str]:
    if solver == "highs":
        return {"highspy": version("highspy")}
    if solver == "ipopt":
        import cyipopt

        return {"cyipopt": cyipopt.__version__, "ipopt": ".".join(map(str, cyipopt.IPOPT_VERSION))}
    if solver in EXTERNAL:
        from matricula.solvers.external.solve import version_of

        return {solver: version_of(solver)}
    return {}
