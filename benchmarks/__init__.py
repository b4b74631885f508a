"""Speed, as ratios to a peer timed in the same run. `make benchmarks` runs every `bench_*` module."""
