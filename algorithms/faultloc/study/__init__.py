"""Settings worked out from a small network: fault currents, distance zones, grading and CT burden."""
