"""The netftp command."""
