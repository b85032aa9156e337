"""The call into libtrp: loading it, its structs, options and Arrow data."""
