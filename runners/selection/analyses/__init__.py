"""What is worked out beside the decision."""
