"""What the parent tells a child before it starts."""

from typing import Protocol

Field = tuple[str, str, tuple[str, ...]]
"""A variable's name, type and category values. Type `encoded` has its declaration, in JSON, there."""

Grant = tuple[str, str]
"""A path, and what may be done beneath it: `list`, `read`, `execute` or `write`."""


class Plan(Protocol):
    entry: str  # the module whose `main` takes the plan
    parent: int
    folder: str  # removed at the end
    code: str  # the folder of the vendor's files, inside `folder` unless it is an unpacked wheel
    packages: list[str]  # the folders of further unpacked wheels
    wheels: list[str]  # the folders of all of them
    readable: list[str]  # further folders, from which nothing is imported
    buffer: str | int  # a path or an inherited descriptor
    libraries: dict[str, str]  # the folder of each installed package that may be imported

    confined: bool
    grants: list[Grant]
    landlock_abi: int
    memory_bytes: int
    threads: int

    kind: str
    file: str
    function: str
    inputs: list[Field]
    outputs: list[Field]
    vectorized: bool  # python
    raises: list[str]  # python: the exceptions that are refusals
    arguments: dict[str, object]  # python: the same for every call, by keyword
    as_bytes: list[str]  # python: `inputs`, `outputs` or both, whose texts are bytes in UTF-8
    magnitudes: list[int]  # wasm: the bits that each input needs, sign included
    unsigned_input_bits: list[int]  # wasm: the bits of each `max`, or 0 without one or if it can be negative
    unsigned_output_bits: list[int]
    wasm_memory_bytes: int
    interpreter: list[str]  # program: the command that runs a script
    environment: dict[str, str]  # program: for that command
