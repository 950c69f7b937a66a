"""Figures, which are made from runs alone."""
