"""Questions that take many solves: ranges, sensitivity, scenarios, trade-offs and where to hold stock."""
