"""HL7 v2.3 to 2.5.1 over MLLP: orders and patients in, results out."""
