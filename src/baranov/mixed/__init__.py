"""Mixed fisheries: the efforts of fleets that catch several stocks at once."""
