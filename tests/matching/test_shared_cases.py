from dataclasses import replace

import pytest

import matricula
from matricula.job import Job, resolve_scenario
from support.markets import fitting_formulations, places
from support.paths import SHARED, needs_shared, shared_cases

PLAIN = [case for case in shared_cases("matching") if case.id.startswith(("plain", "published"))]


@pytest.mark.parametrize("case", PLAIN)
def test_plain_case_by_every_method_reduced_and_whole(case):
    job = Job.load(case["scenario"], None)  # Read once, since reading takes as long as solving here.
    for method in ["auto", "deferred-acceptance", "general", *fitting_formulations(case["scenario"])]:
        for reduce in (True, False):
            scenario = resolve_scenario(case["scenario"], {"method": method, "reduce": reduce})
            result = replace(job, scenario=scenario, data=replace(job.data, scenario=scenario)).run()
            assert result.status == case["expect"]["status"]
            assert places(result) in case["expect"]["one_of"], (method, reduce)


@pytest.mark.parametrize("case", [case for case in shared_cases("matching") if case not in PLAIN])
def test_case_with_special_features_reduced_and_whole(case):
    for reduce in (True, False):
        result = matricula.run(case["scenario"], {"reduce": reduce})
        assert result.status == case["expect"]["status"]
        if result.status == "optimal":
            assert places(result) in case["expect"]["one_of"]
        else:
            assert result.summary["exceptions"] > 0


@needs_shared
@pytest.mark.parametrize("method", ["auto", "so-bb", "so-nw-bin-cut"])
def test_school_choice_in_magallanes(method):
    result = matricula.run(SHARED / "data/chile-magallanes-2023/scenario.yaml", {"method": method})
    assert (result.summary["placed"], result.tables["assignments"]["rank"].sum()) == (4305, 8603)
    assert result.summary["average_cutoff"] is None
