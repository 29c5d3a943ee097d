"""Runs what an `async def` function returns."""

import functools
from typing import Any

from . import shadowing


def finished(result: Any) -> Any:
    """The result itself, unless it has to be awaited."""
    return _event_loop().run_until_complete(result) if hasattr(type(result), "__await__") else result


@functools.cache
def _event_loop() -> Any:
    """One for all points, since a module's locks and queues stay tied to the first loop that uses them."""
    return shadowing.standard("asyncio").new_event_loop()
