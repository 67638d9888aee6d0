"""What a solution implies: paths, responses, moments and accuracy."""
