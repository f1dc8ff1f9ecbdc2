"""`make bench`: each module has `lines()`, which yields its figures."""
