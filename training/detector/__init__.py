"""Trains the network that finds beats, noise and VF."""
