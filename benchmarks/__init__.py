"""Speed and memory, side by side with a peer. See docs/benchmarks.md."""
