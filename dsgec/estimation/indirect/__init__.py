"""Indirect inference (Le, Minford and Wickens 2010): do data from the model look like the data, to a VAR?"""
