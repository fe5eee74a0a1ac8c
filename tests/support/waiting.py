import asyncio


async def until(condition, seconds=30, every=0.01):
    """Gives its value once that is true."""
    async with asyncio.timeout(seconds):
        while not (value := condition()):  # noqa: ASYNC110
            await asyncio.sleep(every)
    return value
