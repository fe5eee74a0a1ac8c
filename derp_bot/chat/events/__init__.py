"""Takes in messages, slash commands and presses."""
