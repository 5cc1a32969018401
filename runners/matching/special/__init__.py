"""Markets with lower quotas, common quotas or paired applications."""
