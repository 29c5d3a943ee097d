"""The wheels of one executable, checked and unpacked for as long as it runs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial

from datasheets.executables.bytecode import compile_modules
from datasheets.executables.wheels import Wheel, installed_libraries
from datasheets.sandbox import grants
from datasheets.sandbox.unpacked import Unpacked, removed_error, unpacked


@dataclass(frozen=True)
class Installation:
    """`libraries` has the folder of each library of this machine that may be imported as well."""

    name: str
    wheels: list[Unpacked]
    libraries: dict[str, str]

    @property
    def folders(self) -> list[str]:
        return [str(wheel.folder) for wheel in self.wheels]

    def require_whole(self) -> None:
        if not all(wheel.is_whole() for wheel in self.wheels):
            raise removed_error(self.name)


@contextmanager
def installed(wheels: Sequence[Wheel], *, name: str) -> Iterator[Installation]:
    if wheels:
        from datasheets.executables.wheel_fit import require_fit  # slow to import

        require_fit(wheels, name=name)
    with ExitStack() as held:
        compiling = partial(compile_modules, name=name)
        files = [
            held.enter_context(unpacked(wheel.file, wheel.unpack, compiling, name=name)) for wheel in wheels
        ]
        yield Installation(name, files, grants.libraries(*installed_libraries(wheels)))
