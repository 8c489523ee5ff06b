"""The wafer study: it varies one dose, and finds the shortest pulse that saturates every position of a film."""
