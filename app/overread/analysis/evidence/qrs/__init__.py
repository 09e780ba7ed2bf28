"""Possible QRS complexes, and the probability of noise and of VF."""
