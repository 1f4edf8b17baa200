"""Functions as graphs of operations, and what builds, evaluates and describes them."""
