"""What people touch: the command line, the live window, reports, file readers and benchmarks."""
