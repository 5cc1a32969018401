"""The exact method under `correlation`, `group_minimums` or `no_offer_limit`, in any mix with the other keys."""

from matricula.runners.portfolio.algorithms.list_search.search import NoListError, best_list

__all__ = ["NoListError", "best_list"]
