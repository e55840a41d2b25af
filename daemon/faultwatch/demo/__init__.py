"""The demonstration: the real daemon and a real broker, fed by simulated relays."""
