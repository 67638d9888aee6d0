"""Priors, likelihoods, the mode, samplers and the evidence."""
