"""What users get back, and its files."""
