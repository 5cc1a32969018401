import pyomo.environ as pyo
import pytest

import matricula
from support.paths import ROOT

SCENARIOS = ROOT / "scenarios"


@pytest.mark.parametrize(
    ("scenario", "name", "dropped"),
    [
        ("matching/starter/scenario", "so-h-nw-bin-cut", "within_quota"),
        ("matching/common-quotas", "general", "within_quota"),
        ("selection/starter/scenario", "max-score", "minimum"),
        ("scholarship/starter/scenario", "offers-quadratic", "class_size"),
        ("portfolio/table-1", "portfolio-milp", "within_cap"),
    ],
)
def test_the_audit_judges_a_variant(scenario, name, dropped):
    variant = matricula.formulation(name)
    variant.del_component(dropped)
    broken, intact = (
        matricula.run_model(model, SCENARIOS / f"{scenario}.yaml") for model in (variant, matricula.formulation(name))
    )
    assert (broken.status, broken.passed, intact.passed) == ("optimal", False, True)
    assert broken.findings.height > 0 == intact.findings.height


def test_a_model_of_the_students_side_needs_a_strategy():
    scenario, model = SCENARIOS / "equilibrium/starter/scenario.yaml", matricula.formulation("school-ideal-class")
    with pytest.raises(matricula.InputError, match="apply"):
        matricula.run_model(model, scenario)
    model.apply = pyo.Var(model.STUDENTS, bounds=(1, 1))
    assert "would rather stay out" in matricula.run_model(model, scenario).findings["finding"][0]
