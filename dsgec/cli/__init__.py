"""The command line: read options, call the library, show the result."""
