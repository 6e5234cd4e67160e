"""Quality and speed beside the peers. Run `make bench`."""
