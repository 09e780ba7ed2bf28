"""EDF, EDF+ and BDF, in windows: the libraries load BDF whole, and close up EDF+D's gaps."""
