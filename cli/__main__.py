"""`python -m netftp_cli` is the netftp command."""

from netftp_cli.main import main

if __name__ == "__main__":
    main(prog_name="netftp")
