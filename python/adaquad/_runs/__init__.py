"""A question, its options and the work on it, here or on an executor."""
