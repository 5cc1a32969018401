"""A student's problem as the sets and parameters of a model file, and a solved instance as a list."""

from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits, shortest
from matricula.models.portfolio import portfolio_lp_bound, portfolio_milp, portfolio_nlp
from matricula.runners.instances import ModelInput, added_rows
from matricula.runners.portfolio.data.choice import NO_GROUP, SEVENTEEN_DIGITS, CollegeChoice, choices
from matricula.runners.portfolio.data.valuation import Floats, Ints

FOR_EXPORT = {"portfolio-nlp": portfolio_nlp, "portfolio-lp-bound": portfolio_lp_bound}
NO_OFFER = "no offer"


def whole_model(data: Colleges) -> ModelInput:
    """The linearisation, unless `method` names another of the model files."""
    students = list(choices(data))
    if len(students) > 1 or data.settings.risk_aversion or data.settings.correlation:
        cause = "the models hold one student, without risk aversion or correlation"
        raise refusal(data.scenario.label, cause, "Export such a scenario.")
    return model_input(data, students[0])


def model_input(data: Colleges, choice: CollegeChoice) -> ModelInput:
    colleges = data.ways["college"][choice.rows].to_list()
    college_of = dict(zip(_way_names(data, choice), colleges, strict=True))
    student = {"student": choice.student} if data.is_caseload else {}
    identifiers = {
        "WAYS": lambda way: student | {"college": college_of[way]},
        "COLLEGES": lambda college: student | {"college": college},
    }
    model = FOR_EXPORT.get(data.settings.method, portfolio_milp).model
    return ModelInput(model, _model_data(data, choice, college_of), identifiers)


def _way_names(data: Colleges, choice: CollegeChoice) -> list[str]:
    """The college's name, then any group, and whether it is early."""
    ways = [
        " ".join([college, *([f" {group}"] if group else []), *([" early "] if early else [])])
        for college, group, early in data.ways[choice.rows]["college", "group", "early"].rows()
    ]
    if len(set(ways)) < len(ways):  # A college's own name can look like another's with its group.
        return [f"{way} {number}" for number, way in enumerate(ways, 1)]
    return ways


def _model_data(data: Colleges, choice: CollegeChoice, college_of: dict[str, str]) -> dict[str, Any]:
    ways, by_college = list(college_of), dict[str, list[str]]()
    for way, college in college_of.items():
        by_college.setdefault(college, []).append(way)
    caps = {
        f"limit {number}": ([ways[member] for member in cap.members], cap.most)
        for number, cap in enumerate(choice.caps, 1)
    }
    caps |= {f"college {college}": (own, 1) for college, own in by_college.items() if len(own) > 1}
    owed = {college_of[ways[way]] for way in np.flatnonzero(choice.committed)}
    committed = {college: own for college, own in by_college.items() if college in owed}
    columns = {
        "probability": choice.probability,
        "utility": choice.utility,
        "fee": data.ways["fee"].to_numpy()[choice.rows],
    }
    return {key: dict(zip(ways, values.tolist(), strict=True)) for key, values in columns.items()} | {
        "WAYS": ways[::-1],
        "COLLEGES": sorted(by_college),
        "WAYS_TO": by_college,
        "CAPS": list(caps),
        "CAPPED": {cap: members for cap, (members, _) in caps.items()},
        "cap": {cap: most for cap, (_, most) in caps.items()},
        "COMMITTED": list(committed),
        "ROUTES": committed,
        "budget": data.fees.amount(choice.spendable),
        **_minimums(choice, ways),
    }


def _minimums(choice: CollegeChoice, ways: list[str]) -> dict[str, Any]:
    rules = {
        f"minimum {number}": (choice.mask(minimum.members) * 1.0, minimum.least)
        for number, minimum in enumerate(choice.minimums, 1)
    }
    if choice.no_offer_limit is not None:
        rules[NO_OFFER] = safety_shares(choice), 1
    return {
        "MINIMUMS": list(rules),
        "least": {name: least for name, (_, least) in rules.items()},
        "counts": {
            (name, ways[way]): counts.item(way) for name, (counts, _) in rules.items() for way in np.flatnonzero(counts)
        },
    }


def safety_shares(choice: CollegeChoice) -> Floats:
    """The chance of no offer is a product, so its logarithm is a sum. A list is safe if its shares add up to 1."""
    assert choice.no_offer_limit is not None
    # From the chances as written, so that a list which just meets the limit is not lost to rounding.
    allowed = choice.no_offer_limit.ln(SEVENTEEN_DIGITS)
    with many_digits():
        refusals = [1 - shortest(chance) for chance in choice.stated_probability.tolist()]
        return np.array([min(1, float(each.ln(SEVENTEEN_DIGITS) / allowed)) if each else 1 for each in refusals], float)


def rows_by_rule(data: Colleges, choice: CollegeChoice, instance: Any) -> dict[str, list[Any]]:
    """The constraints that an extension has added, and those of each key, under the names that the user gave them."""
    groups = data.settings.ruled_groups
    names: dict[tuple[str, Any], str] = {("within_budget", None): "budget"} if choice.budget is not None else {}
    for number, cap in enumerate(choice.caps, 1):
        of_group = "" if cap.group == NO_GROUP else f" of {groups[cap.group]}"
        names["within_cap", f"limit {number}"] = cap.key + of_group
    for number, minimum in enumerate(choice.minimums, 1):
        names["reaches_minimum", f"minimum {number}"] = f"group_minimums of {groups[minimum.group]}"
    names["reaches_minimum", NO_OFFER] = "no_offer_limit"
    for college in data.ways["college"][choice.rows[choice.committed]]:
        names["already_applied", college] = f"the commitment to {college}"
    rows = {f"the added {name}": added for name, added in added_rows(instance, portfolio_milp.model).items()}
    for (name, index), rule in names.items():
        if (component := instance.component(name)) is not None and index in component:
            rows[rule] = [component[index]]
    return rows


def apply_variables(data: Colleges, choice: CollegeChoice, instance: Any) -> list[Any]:
    """In the order of the choice's ways."""
    return [instance.apply[way] for way in _way_names(data, choice)]


def chosen_in(applies: list[Any]) -> Ints:
    return np.flatnonzero([variable.value > 0.5 for variable in applies])


def decision(data: Colleges, instance: Any) -> pl.DataFrame:
    rows = next(choices(data)).rows[chosen_in(list(instance.apply.values())[::-1])]
    return data.ways[rows].select("student", "college", "group", "early").drop([] if data.is_caseload else "student")
