"""Scenario schemas, YAML and table reading, and input errors."""
