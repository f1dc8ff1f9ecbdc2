"""Virtual population analysis from given terminal F."""
