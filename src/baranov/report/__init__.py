"""Figures and HTML. Display only: the numbers come from the layers below."""
