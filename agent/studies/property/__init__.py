"""A property of the film, such as its resistivity, against one dose: when it settles, and when it meets a limit."""
