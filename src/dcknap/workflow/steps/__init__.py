"""The functions that the rules call. Each takes its rule's inputs, outputs and params by name."""
