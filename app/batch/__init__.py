"""Many runs in one command: planning them, running them here or on a cluster, and resuming."""
