"""Simulated annealing over whole projects, for cases beyond the reach of a proof."""
