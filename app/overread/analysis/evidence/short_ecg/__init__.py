"""What is measured over the whole of a strip or a resting ECG."""
