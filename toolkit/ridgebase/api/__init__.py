"""The Python interface: archives and experiments."""
