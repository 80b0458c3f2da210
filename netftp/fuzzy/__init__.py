"""Trapezoidal fuzzy numbers, one at a time and as whole columns, and their rankings."""
