"""Knapsack problems, solved exactly or by divide and conquer."""
