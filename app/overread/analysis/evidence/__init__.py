"""What is measured from the signal. Nothing here gives a label."""
