"""The sentences of a scholarship result."""
