"""Extended survivors analysis."""
