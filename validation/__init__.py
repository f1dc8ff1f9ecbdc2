"""Long trials and benchmarks, which are not part of the package or of its tests."""
