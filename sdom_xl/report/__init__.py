"""What a plan means: its costs, its audit and its result tables."""
