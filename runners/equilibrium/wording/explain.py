"""`explain ID`: why a student applies or stays out."""

from matricula.inputs.equilibrium import Students
from matricula.inputs.wording import percent
from matricula.runners.equilibrium.reasons import reasons, strategies
from matricula.runners.stored import Stored


def explain(stored: Stored[Students], name: str) -> list[str]:
    own = stored.row(reasons(stored).with_columns(strategies(stored)["ideal"]), "student", name)
    return [
        f"{name} {own['outcome']}.",
        own["reason"],
        f"If everyone applied, your chance would be {percent(own['ideal'])}.",
    ]
