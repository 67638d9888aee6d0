"""dsgec."""
