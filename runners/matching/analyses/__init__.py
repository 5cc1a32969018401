"""What is worked out beside the outcome."""
