"""What goes into a solve and what comes out: Network, Options and Plan."""
