"""SCP-ECG (EN 1064:2005, ISO 11073-91064), as resting ECG carts write it."""
