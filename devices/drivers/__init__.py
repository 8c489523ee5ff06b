"""One module for each instrument. Nothing is imported here, since each needs its own library."""
