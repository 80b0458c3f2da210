import pytest

import netftp


@pytest.mark.parametrize("name", netftp.__all__)
def test_each_public_name_has_a_docstring_with_an_example(name):
    assert ">>>" in getattr(netftp, name).__doc__


def test_every_public_error_derives_from_the_base():
    errors = [getattr(netftp, name) for name in netftp.__all__ if name.endswith("Error")]
    assert len(errors) > 1
    assert all(issubclass(error, netftp.NetftpError) for error in errors)
