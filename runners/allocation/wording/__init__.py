"""The sentences of an allocation's result."""
