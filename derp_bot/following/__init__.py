"""Delivering new posts unasked: poll, match, queue, deliver. Discord is behind the `Sender` protocol."""
