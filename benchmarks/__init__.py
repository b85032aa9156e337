"""Comparisons with peers, and the study on real data."""
