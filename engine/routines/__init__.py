"""Python functions that run on the arena: their arguments, their identity and their errors."""
