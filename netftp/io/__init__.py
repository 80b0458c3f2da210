"""Networks and results in files, and in the graphs of other libraries."""
