"""The sentences of a selection."""
