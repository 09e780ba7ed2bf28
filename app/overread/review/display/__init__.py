"""The labels and the signal reduced to what a screen can show, however long the recording."""
