"""The network that labels beats and their atrial rhythm."""
