"""Things done with any model."""
