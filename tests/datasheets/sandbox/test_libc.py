import os

import pytest


def test_a_sealed_file_in_memory_cannot_be_changed_or_inherited(sandbox):
    from datasheets.sandbox.child import libc

    with open(libc.memory_file(b"trial"), "r+b", buffering=0) as file:
        file.write(b"1234")
        libc.seal(file.fileno(), libc.SEAL_SHRINK | libc.SEAL_GROW)
        for size in (0, 8):
            with pytest.raises(PermissionError):
                file.truncate(size)
        assert os.pwrite(file.fileno(), b"x", 0) == 1
        libc.seal(file.fileno(), libc.SEAL_WRITE)
        with pytest.raises(PermissionError):
            os.pwrite(file.fileno(), b"x", 0)
        assert not os.get_inheritable(file.fileno())
