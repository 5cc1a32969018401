"""Durán and Wolf-Yadlin: Tables 1 to 3, and the analyses of the quotas."""

from matricula.replication.study import SYNTHETIC, Study
from matricula.runners.result import Record

TITLE = "Durán and Wolf-Yadlin: applicant selection under equity quotas"
MODELS = ("max-score", "min-rank-sum", "min-last-rank")
# The three best objectives of each model.
RUNS = {
    "Table 1, first quintile definition": (
        "papers/duran/2007-first-quintile",
        ((3334.0798, 3334.0717, 3333.6946), (1792, 1795, 1795), (71.3702, 71.3714, 71.3716)),
    ),
    "Table 1, second quintile definition": (
        "selection/2007",
        ((3392.6797, 3392.4, 3391.9229), (1470, 1473, 1476), (64.294, 64.2946, 64.2952)),
    ),
    "Table 2": ("selection/2008", ((3322.65, 3322.6, 3322.5), (1351, 1353, 1353), (55.2726, 55.273, 55.2734))),
}
BOUNDS = {53: (3399.414, 1431, 53.2862), 51: (3325.4, 1326, 51.2662), 47: (None, 1128, 47.2256)}
SCORINGS = {
    "S1": (2846.306, 1556, 75.3276),
    "S2": (2880.602, 1559, 74.3256),
    "S3": (2793.659, 1512, 75.3090),
    "S4": (2831.390, 1610, 74.3262),
    "S5": (2865.769, 1617, 74.3270),
    "S6": (2778.286, 1569, 74.3182),
}
# Admitted only through the quotas, the quotas that bind, and the places that a group loses without its quota.
ANALYSES = {
    "2007": (4, "regions; women", {"women": 1, "regions": 2}),
    "2008": (2, "lower_income; regions", {"regions": 1, "lower_income": 3}),
    "2009": (
        14,
        "lower_income; non_engineers; regions",
        {"non_engineers": 4, "women": 5, "lower_income": 11, "regions": 3},
    ),
}


def replicate(study: Study) -> None:
    results = {}
    for source, (scenario, published) in RUNS.items():
        study.begin(source, SYNTHETIC)
        result = results[scenario] = study.run(scenario)
        for model, values in zip(MODELS, published, strict=True):
            study.in_kind(
                f"{model}: three best", values, result.tables["runs"].filter(model=model)["objective"].to_list()
            )
        _bounds(study, result)
    study.begin("Table 3", SYNTHETIC)
    result = results["selection/2009"] = study.run("selection/2009")
    for scoring, values in SCORINGS.items():
        ours = result.tables["runs"].filter(scoring=scoring, run=1)["objective"].to_list()
        study.in_kind(f"{scoring}: best of each model", values, ours)
    _bounds(study, result)

    study.begin("The analyses of the quotas", SYNTHETIC)
    for year, (by_quotas, binding, losses) in ANALYSES.items():
        result = results[f"selection/{year}"]
        study.in_kind(f"{year}: admitted only through the quotas", by_quotas, result.summary["admitted_by_quotas"])
        study.in_kind(
            f"{year}: quotas that bind", binding, result.tables["quotas"].filter("binding")["quota"].to_list()
        )
        for quota, loss in losses.items():
            row = result.tables["quota_impact"].filter(quota=quota).row(0, named=True)
            study.in_kind(
                f"{year}: {quota} lost without the quota", loss, row["admitted_with"] - row["admitted_without"]
            )


def _bounds(study: Study, result: Record) -> None:
    ours = [result.tables["runs"].filter(model=model)["bound"][0] for model in MODELS]
    score, rank_sum, last_rank = BOUNDS[result.summary["admitted"]]
    if score:
        study.in_kind("max-score: bound", score, ours[0])
    study.same("min-rank-sum: bound", rank_sum, ours[1])
    if last_rank == 51.2662:
        study.erratum("min-last-rank: bound", last_rank, ours[2], 51.2652, "51 + 0.0002 × 1,326 is 51.2652.")
    else:
        study.same("min-last-rank: bound", last_rank, ours[2])
