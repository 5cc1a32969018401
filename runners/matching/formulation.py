"""The model files by name, and what their sets stand for in the user's tables. Importing this loads Pyomo."""

from typing import Any

from matricula.models.matching import (
    general,
    min_bin_cut,
    min_cut,
    msmr_bin_cut,
    msmr_cut,
    msmr_ef,
    so_bb,
    so_c_nw_bin_cut,
    so_c_nw_cut,
    so_h_nw_bin_cut,
    so_h_nw_cut,
    so_nw_bin_cut,
    so_nw_cut,
)
from matricula.runners.instances import Identify, ModelInput, members_are
from matricula.runners.matching.data.lists import ListMarket
from matricula.runners.matching.data.market import Market

FILES = {
    "general": general,
    "min-bin-cut": min_bin_cut,
    "min-cut": min_cut,
    "msmr-bin-cut": msmr_bin_cut,
    "msmr-cut": msmr_cut,
    "msmr-ef": msmr_ef,
    "so-bb": so_bb,
    "so-c-nw-bin-cut": so_c_nw_bin_cut,
    "so-c-nw-cut": so_c_nw_cut,
    "so-h-nw-bin-cut": so_h_nw_bin_cut,
    "so-h-nw-cut": so_h_nw_cut,
    "so-nw-bin-cut": so_nw_bin_cut,
    "so-nw-cut": so_nw_cut,
}


def model_input(name: str, market: Market, model_data: dict[str, Any]) -> ModelInput:
    """With categories, each list is a quota of the model, and has its programme's columns."""
    lists = dict(zip(market.quotas, market.lists["programme"], strict=True)) if isinstance(market, ListMarket) else {}
    identifiers: dict[str, Identify] = {
        "APPLICANTS": members_are("applicant"),
        "QUOTAS": lambda quota: {"programme": lists.get(quota, quota)},
        "CLAIMS": lambda claim: {"applicant": claim[0], "programme": lists.get(claim[1], claim[1])},
    }
    if name != "general":  # There an application may be a pair, so it goes by its rank.
        identifiers["APPLICATIONS"] = identifiers["CLAIMS"]
    return ModelInput(FILES[name].model, model_data, identifiers)
