"""Several processes on one database: who is there, who does what, and what they share. See docs/architecture.md."""
