"""What the relays should have done in a fault, set against what they did."""
