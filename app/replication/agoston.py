"""Ágoston, Biró, Kováts and Jankó: the two tables of formulations, and the table of policies."""

from matricula.replication.study import SYNTHETIC, Study
from matricula.reports.charts import Chart, Series

TITLE = "Ágoston, Biró, Kováts and Jankó: college admissions with ties"
# Variables, constraints and seconds on Gurobi.
STRICT = {
    "so-bb": (287_035, 381_115, 1_139),
    "so-nw-cut": (291_935, 673_050, 81),
    "min-cut": (289_485, 668_150, 5_062),
    "msmr-cut": (289_485, 668_150, 2_318),
    "so-nw-bin-cut": (574_070, 955_185, 107),
    "min-bin-cut": (574_070, 952_735, 871),
    "msmr-bin-cut": (574_070, 952_735, 4_325),
    "msmr-ef": (None, None, None),
}
TIED = {
    "min-cut": (289_485, 668_150, 5_247),
    "msmr-cut": (289_485, 668_150, 1_460),
    "min-bin-cut": (428_513, 807_178, 982),
    "msmr-bin-cut": (428_513, 807_178, 1_362),
    "so-h-nw-cut": (578_970, 1_694_333, 1_310),
    "so-h-nw-bin-cut": (861_105, 1_813_840, 165),
}
FIGURES = ("placed", "average_rank", "average_cutoff", "rejections")
POLICIES = {
    "applicants": {
        "hungarian": (86_195, 1.2979, 58.3931, 37_698),
        "lottery": (86_410, 1.2916, 58.2090, 36_802),
        "chilean": (86_650, 1.2824, 57.2502, 35_668),
    },
    "programmes": {
        "hungarian": (86_195, 1.2979, 58.3931, 37_698),
        "lottery": (86_410, 1.2916, 58.2106, 36_804),
        "chilean": (86_614, 1.2844, 57.5200, 35_901),
    },
}


def replicate(study: Study) -> None:
    for source, ties, table in (("Strict scores", "lottery", STRICT), ("Tied scores", "hungarian", TIED)):
        study.begin(source, "Variables and constraints are for a synthetic market of exactly the paper's sizes.")
        for method, (*size, seconds) in table.items():
            _formulation(study, method, ties, size, seconds)
    study.begin("Three policies by two sides", f"{SYNTHETIC} Cutoffs must fall from Hungarian to lottery to Chilean.")
    placed = []
    for side, policies in POLICIES.items():
        ours = [study.run("matching/national-size", ties=ties, optimal_for=side).summary for ties in policies]
        ordered = ours[0]["average_cutoff"] >= ours[1]["average_cutoff"] >= ours[2]["average_cutoff"]
        for (ties, published), summary in zip(policies.items(), ours, strict=True):
            for key, value in zip(FIGURES, published, strict=True):
                study.in_kind(f"{ties}, best for {side}: {key.replace('_', ' ')}", value, summary[key], ordered)
        placed.append(
            Series("bars", list(policies), [each["placed"] - ours[0]["placed"] for each in ours], f"Best for {side}")
        )
    study.charts.append(Chart("Places gained over the Hungarian policy", SYNTHETIC, "Ties", "Applicants", placed))


def _formulation(study: Study, method: str, ties: str, size: list[int | None], seconds: int | None) -> None:
    name, reduced = method.upper(), study.run("matching/national-size", method=method, ties=ties)
    ours = reduced.model["variables_before_reduction"], reduced.model["constraints_before_reduction"]
    if size[0] is None:
        study.in_kind(f"{name}: size", "too large to build", ours, ours[1] > 10**7)
    elif method.startswith("so-h"):
        study.by_design(f"{name}: size", size, ours, "The paper omits its algebra. Ours needs fewer rows.")
    else:
        study.same(f"{name}: size", size, ours)
    left = (
        f"The exact reduction leaves HiGHS {reduced.model['variables']:,} variables. The paper ran Gurobi on the whole."
    )
    study.by_design(f"{name}: seconds, reduced", seconds, round(reduced.provenance["timings"]["total"], 1), left)
    whole = study.run(f"papers/agoston/whole{'-full' * study.full}", method=method, ties=ties)
    took = round(whole.provenance["timings"]["total"], 1) if whole.status == "optimal" else "not finished"
    study.by_design(
        f"{name}: seconds, whole", seconds, took, f"For {whole.summary['applicants']:,} applicants, on HiGHS."
    )
