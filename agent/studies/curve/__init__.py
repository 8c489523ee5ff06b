"""The curve study: it varies one dose, and finds the shortest pulse that saturates."""
