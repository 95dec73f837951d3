"""What annotating returns: probabilities, events and the summary."""
