"""Requirements on the film, laid over any study of one dose."""
