"""Properties 1 to 4 of the 45 ACAS Xu networks (Katz and others, "Reluplex", 2017).

python benchmarks/acas_xu.py FOLDER [--seconds 10] [--threads 2] [--properties 1 2]

FOLDER holds ACASXU_run2a_1_1_batch_2000.onnx and its like, as examples/acasxu/data does in
github.com/stanleybak/nnenum. Each property says that a margin stays negative on a box. The time
includes reading the network. A witness of a violation is checked in ONNX's own evaluator.
"""

import argparse
import functools
import pathlib
import statistics
import time
import warnings
from typing import Any

import numpy as np
import onnx.reference

import adaquad as aq

# In the networks' own scaling: distance, bearing, heading, own speed, the intruder's speed.
FAR = [(0.6, 0.679857769), (-0.5, 0.5), (-0.5, 0.5), (0.45, 0.5), (-0.5, -0.45)]
AHEAD = [(-0.303531156, -0.298552812), (-0.009549297, 0.009549297)]
BOXES: dict[int, list[Any]] = {
    1: FAR,
    2: FAR,
    3: [*AHEAD, (0.493380324, 0.5), (0.3, 0.5), (0.3, 0.5)],
    4: [*AHEAD, 0.0, (0.318181818, 0.5), (0.083333333, 0.166666667)],
}
HIGHEST_SCORE = 3.991125645861615


def margin(number: int, scores: Any, minimum: Any) -> Any:
    """Negative where the property holds. The first score is that of "clear of conflict"."""
    clear, *others = scores
    if number == 1:  # it stays low
        return clear - HIGHEST_SCORE
    if number == 2:  # it is not the largest
        return functools.reduce(minimum, [clear - other for other in others])
    return functools.reduce(minimum, [other - clear for other in others])  # nor the least


def verdict(path: pathlib.Path, number: int, bound: aq.Bound) -> str:
    if bound.upper < 0:
        return "holds"
    if not bound.lower > 0:
        return "open"
    model = onnx.reference.ReferenceEvaluator(str(path))
    point = np.asarray(bound.witness, np.float32).reshape(1, 1, 1, -1)
    (scores,) = model.run(None, {"input": point})
    single_precision = 1e-5
    if margin(number, np.ravel(scores), min) < bound.lower - single_precision:
        raise SystemExit(f"{path.name}: the witness of property {number} is none")
    return "violated"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--properties", type=int, nargs="+", default=[*BOXES], choices=BOXES)
    asked = parser.parse_args()
    paths = sorted(asked.folder.glob("ACASXU_run2a_*.onnx"))
    if not paths:
        parser.error(f"{asked.folder} holds no file ACASXU_run2a_*.onnx")
    warnings.simplefilter("ignore", aq.NotConvergedWarning)

    print(f"{'network':8}{'property':>9}{'verdict':>10}{'boxes':>9}{'seconds':>9}{'CPU s':>8}")
    verdicts, times = [], []
    for number in asked.properties:
        for path in paths:
            start, cpu = time.perf_counter(), time.process_time()
            bound = aq.supremum(
                margin(number, aq.function(path), aq.minimum),
                BOXES[number],
                threshold=0,
                max_seconds=asked.seconds,
                threads=asked.threads,
                progress=False,
            )
            times.append(time.perf_counter() - start)
            cpu = time.process_time() - cpu
            verdicts.append(verdict(path, number, bound))
            name = "_".join(path.name.split("_")[2:4])
            row = f"{name:8}{number:9}{verdicts[-1]:>10}{bound.boxes:9}{times[-1]:9.2f}{cpu:8.2f}"
            print(row, flush=True)
    counts = ", ".join(f"{verdicts.count(word)} {word}" for word in ("holds", "violated", "open"))
    print(f"{counts}; median {statistics.median(times):.2f} s, in all {sum(times):.0f} s")


if __name__ == "__main__":
    main()
