"""The same documents in PostgreSQL. It needs the extra `postgres`, so it is imported only when it is asked for."""
