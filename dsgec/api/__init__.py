"""The methods of `dsgec.Model`, one file for each kind of work."""
