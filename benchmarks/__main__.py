"""Every benchmark in turn. Each one's tables and verdicts go to a Markdown file."""

import argparse
import subprocess
import sys

from benchmarks import figures
from benchmarks.common import results_folder

SCRIPTS = (
    "qap",
    "location",
    "proofs",
    "false_proofs",
    "constraints",
    "rules",
    "scale",
    "methods",
    "structures",
    "planted",
    "studies",
    "significance",
    "answers",
    "programs",
    "own_problems",
    "files",
    "workbooks",
    "release",
)


def run(script: str) -> bool:
    """Show a script's output and keep it; says whether it ran and met every target."""
    line, met = [sys.executable, "-m", f"benchmarks.{script}"], True
    with (
        (results_folder() / f"{script}.md").open("w", encoding="utf-8") as page,
        subprocess.Popen(line, stdout=subprocess.PIPE, encoding="utf-8") as process,
    ):
        print(f"\n# {script}", flush=True)
        for text in process.stdout or ():
            met = met and not text.startswith("MISSED")
            print(text, end="", flush=True)
            page.write(text)
    return met and process.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("script", nargs="*", help=f"any of: {', '.join(SCRIPTS)}")
    chosen = parser.parse_args().script or SCRIPTS
    if unknown := set(chosen) - set(SCRIPTS):
        parser.error(f"no such script: {', '.join(sorted(unknown))}")
    failed = [script for script in chosen if not run(script)]
    figures.draw()
    print(
        f"\nMissed a target or failed: {', '.join(failed)}" if failed else "\nEvery target is met."
    )


if __name__ == "__main__":
    main()
