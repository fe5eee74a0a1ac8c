"""Draws posts and replies as Discord messages."""
