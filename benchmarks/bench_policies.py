"""The close of a million policies beside that of 20,000, and what pooling does to its figures."""

import tempfile
from pathlib import Path

from benchmarks.bench_close import compile_kernels, measured_close
from benchmarks.books import SAMPLE, mutual, redraw
from benchmarks.common import HORIZON, REFERENCE, cantonal, verdict, workspace


def against_point_by_point(root: Path, pooled: dict) -> None:
    apart = cantonal("close", "--direct", "--set", HORIZON, "--set", "projection.pooling=false", cwd=root)["summary"]
    verdict("Gap on the best estimate", abs(pooled["best_estimate"] / apart["best_estimate"] - 1), 2e-5, at_least=False)
    verdict("Gap on the ratio", abs(pooled["solvency_ratio"] - apart["solvency_ratio"]), 0.002, at_least=False)


def main() -> None:
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        small = mutual(Path(folder) / "mutual") or redraw(SAMPLE, 20_000, Path(folder) / "drawn")
        with workspace(small) as root:
            result, seconds, _ = measured_close(root, "--direct", "--set", HORIZON)
            print(f"The {small.name} book: {seconds:.0f} CPU s, {result['summary']['pools']:,} pools")
            against_point_by_point(root, result["summary"])
        with workspace(redraw(small, 1_000_000, Path(folder) / "million")) as root:
            result, longer, gigabytes = measured_close(root, "--direct", "--set", HORIZON)
    print(f"A million policies: {longer:.0f} CPU s, {result['summary']['pools']:,} pools")
    verdict("That over the time of 20,000", longer / seconds, 4, at_least=False)
    verdict("Peak GB", gigabytes, 4, at_least=False)
    if REFERENCE.is_dir():
        print("The reference quarter")
        with workspace() as root:
            against_point_by_point(root, cantonal("close", "--direct", "--set", HORIZON, cwd=root)["summary"])


if __name__ == "__main__":
    main()
