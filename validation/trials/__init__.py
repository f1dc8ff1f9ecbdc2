"""`make trials`: each module has `lines()`, which yields its figures."""
