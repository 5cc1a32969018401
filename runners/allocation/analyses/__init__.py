"""What is worked out beside the allocation."""
