"""Growth against temperature at one recipe. It is described, since it does not saturate."""
