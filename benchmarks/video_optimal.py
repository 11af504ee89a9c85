"""Time `video-optimal` on 500 videos, and show its distance from the bound.

The first row includes the first call in this process.
"""

from time import perf_counter

from edgefade.controller.video.optimal import best_versions
from edgefade.controller.video.problem import VideoProblem
from edgefade.workloads.video.samples import Library, Setting
from edgefade.workloads.video.utility import UTILITIES

SAMPLES = 5


def main() -> None:
    print("cache  utility  slowest ms  largest gap")
    for ratio in (0.05, 0.01, 0.2):
        library = Library(Setting(cache_ratio=ratio))
        ladder = library.ladder
        sizes_bytes = ladder.sizes_bytes.astype(float)
        for utility in UTILITIES:
            times_s, gaps = [], []
            for streams in library.mean_samples(SAMPLES):
                started_s = perf_counter()
                _, value, bound = best_versions(
                    VideoProblem(
                        streams,
                        sizes_bytes,
                        library.capacity_bytes,
                        ladder.bitrates_mbit_per_s,
                        utility,
                    )
                )
                times_s.append(perf_counter() - started_s)
                gaps.append(1 - value / bound)
            print(f"{ratio:5.0%}  {utility:7}  {1000 * max(times_s):10.1f}  {max(gaps):11.5%}")


if __name__ == "__main__":
    main()
