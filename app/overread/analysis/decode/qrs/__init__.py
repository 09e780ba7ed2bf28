"""From possible QRS complexes to beats, unreadable spans and VF."""
