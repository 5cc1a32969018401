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

SOLVER_PACKAGES = {"highs": ("pyomo", "highspy"), "ipopt": ("pyomo",)}
version = cache(metadata.version)


def provenance(reader: Reader[Scenario], clock: Clock, solver: str | None) -> dict[str, Any]:
    packages = ("matricula", "numpy", "polars", *SOLVER_PACKAGES.get(solver or "", ()))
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
        | _ipopt_version(solver),
        "timings": {stage: round(seconds, 3) for stage, seconds in timings.items()},
    }


def _ipopt_version(solver: str | None) -> dict[str, str]:
    if solver != "ipopt":
        return {}
    import cyipopt

    return {"cyipopt": cyipopt.__version__, "ipopt": ".".join(map(str, cyipopt.IPOPT_VERSION))}
