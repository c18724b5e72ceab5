"""Learning with the engine: the demo, scenarios and their scoring."""
