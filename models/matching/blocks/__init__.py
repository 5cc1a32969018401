"""The algebra that formulations share. Each function adds one named block to a model."""
