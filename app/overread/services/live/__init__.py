"""Live monitoring: the recorder, the monitor, the patient and the staff."""
