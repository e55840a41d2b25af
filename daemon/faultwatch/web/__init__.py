"""The read-only pages, and the report that is one of them in a file."""
