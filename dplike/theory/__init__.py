"""The Cobaya theory."""
