"""What is worked out beside the lists."""
