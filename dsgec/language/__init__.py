"""From text to a syntax tree: macros, the parser and source positions."""
