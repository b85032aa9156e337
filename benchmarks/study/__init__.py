"""Backtests of two textbook signals on real markets."""
