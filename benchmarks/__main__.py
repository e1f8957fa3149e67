import argparse
import importlib
import pkgutil

import benchmarks
from pipeline.commands.terminal import say
from pipeline.experiments.kinds.timings import processor
from pipeline.text import aligned, text_table

PARTS = sorted(
    {module.name for module in pkgutil.iter_modules(benchmarks.__path__)} - {"__main__", "common"}
)
SPEED = ["kernels", "curveball", "latency", "commands"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description="Run on an idle machine.")
    parser.add_argument("parts", nargs="*", help=f"of {PARTS}; by default {SPEED}")
    parts = parser.parse_args().parts or SPEED
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"Processor: {processor()}")
    for part in parts:
        module, rows = importlib.import_module(f"benchmarks.{part}"), []
        for row in module.measure():
            rows.append(row)
            say(f"{part}: {next(iter(row.values()))}")
        print(
            f"\n{(module.__doc__ or '').splitlines()[0]}\n\n{aligned(text_table(rows))}", flush=True
        )
