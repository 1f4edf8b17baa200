"""Can the tests fail? Drop, and then halve, each term of terms.txt, and run its package's tests.

python checks/mutate.py [WORD]   tries the terms whose file or text holds WORD. The tree stays as
it is: each mutant reaches the compiler as an overlay. It exits with 1 if a dropped term survives.

python checks/mutate.py --check  only checks that each term still stands in its file.
"""

import concurrent.futures
import json
import os
import pathlib
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator

HERE = pathlib.Path(__file__).parent
CORE = HERE.parent / "gocore"
# Most tests of package enclosure ask it questions, and so live there.
TESTED_IN = {"enclosure": [".", "../question"]}


def terms() -> Iterator[tuple[pathlib.Path, str]]:
    path = CORE
    for line in (HERE / "terms.txt").read_text("utf-8").splitlines():
        if line.endswith(".go]"):
            path = CORE / line[1:-1]
        elif "«" in line and not line.startswith("#"):
            yield path, line


def original_of(marked: str) -> str:
    return re.sub(r"«(\w?~)?|»", "", marked)


def stale_terms() -> list[str]:
    """A complaint for each term that does not stand exactly once in its file."""
    return [
        f"terms.txt: {path.relative_to(CORE)} does not hold this exactly once: {marked}"
        for path, marked in terms()
        if not path.exists() or path.read_text("utf-8").count(original_of(marked)) != 1
    ]


def scaled(term: str, factor: float) -> str:
    """The source of a marked number, interval or symbol, times the factor."""
    builder, mark, rest = term.partition("~")
    if not mark:
        return f"({factor} * ({term}))"
    return f"{builder}.Scale({rest}, {factor})" if builder else f"({rest}).Scale({factor})"


def catcher(path: pathlib.Path, marked: str, factor: float) -> str | None:
    """The first test that fails with the term times the factor."""
    before, term, after = re.split("[«»]", marked)
    source, original = path.read_text("utf-8"), original_of(marked)
    with tempfile.TemporaryDirectory() as folder:
        mutant, overlay = pathlib.Path(folder, "mutant.go"), pathlib.Path(folder, "overlay.json")
        mutant.write_text(source.replace(original, before + scaled(term, factor) + after), "utf-8")
        overlay.write_text(json.dumps({"Replace": {str(path): str(mutant)}}))
        command = ["go", "test", "-vet=off", "-failfast", f"-overlay={overlay}"]
        command += TESTED_IN.get(path.parent.name, ["."])
        run = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=False)
    if "[build failed]" in run.stdout:
        raise SystemExit(f"the mutant of {marked} does not compile:\n{run.stderr}")
    failed = re.search(r"--- FAIL: (\w+)", run.stdout)
    return (failed[1] if failed else "a crash") if run.returncode else None


def trial(path: pathlib.Path, marked: str) -> tuple[str | None, str | None]:
    dropped = catcher(path, marked, 0)
    halved = dropped and catcher(path, marked, 0.5)
    verdict = f"dropped: {dropped or 'SURVIVES'}; halved: {halved or 'SURVIVES'}"
    print(f"{path.name}: {marked}\n    {verdict}", flush=True)
    return dropped, halved


def main(word: str = "") -> bool:
    if stale := stale_terms():
        raise SystemExit("\n".join(stale))
    if word == "--check":
        return False
    chosen = [(path, marked) for path, marked in terms() if word in f"{path} {marked}"]
    if not chosen:
        raise SystemExit(f"no file or term of terms.txt holds {word!r}")
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda pair: trial(*pair), chosen))
    dropped, halved = (sum(map(bool, column)) for column in zip(*results, strict=True))
    print(f"{len(results)} terms: tests catch {dropped} when dropped, and {halved} when halved")
    return dropped < len(results)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
