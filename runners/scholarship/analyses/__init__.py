"""What is worked out beside the offers."""
