import asyncio


async def until(condition, seconds=30):
    """Gives its value once that is true."""
    async with asyncio.timeout(seconds):
        while not (value := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    return value
