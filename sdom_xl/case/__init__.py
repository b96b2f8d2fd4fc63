"""The inputs of a study: their declarations, the frozen Case, its checks and size limits."""
