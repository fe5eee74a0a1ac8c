"""Sends a follow's posts."""
