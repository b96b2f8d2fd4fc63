"""Many runs at once: naming them, running them here or on a cluster, and collecting their results."""
