"""Builds the course site from the notebooks. Run `make docs`."""
