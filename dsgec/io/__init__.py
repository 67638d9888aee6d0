"""Text encodings, data files and HDF5. Knows no model."""
