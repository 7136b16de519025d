"""Speed, delay and memory, each against its bar. See docs/evidence.md."""
