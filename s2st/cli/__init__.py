"""The command line: parsing and I/O only."""
