"""One cohort under equity quotas, after Durán and Wolf-Yadlin."""
