"""Models that need no ages: surplus production, catch series, recruitment and effort."""
