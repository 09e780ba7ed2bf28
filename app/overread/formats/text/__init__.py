"""ECG saved as text: Apple Watch and Polar exports, and any table of numbers."""
