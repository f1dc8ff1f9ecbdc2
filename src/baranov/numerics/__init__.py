"""Formulas and solvers on plain arrays."""
