"""Trains the network that marks P waves, QRS complexes and T waves."""
