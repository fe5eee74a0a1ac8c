"""The message that a read posts, and its controls."""
