"""The jobs. Each module has `SETTINGS`, the class of its section, and `run(run) -> Outcome`."""
