"""Runs `chainarrow convert` on Spark, with the same arguments and exit codes.

    spark-submit --master spark://host:7077 convert.py /shared/blocks --out /shared/btc

Node plans and commits, on the driver. This script runs the waves of work that Node
asks for, each as one Spark job. See docs/spark.md.
"""

import functools
import re
import signal
import sys
import threading
from pathlib import Path

import chainarrow_node
from chainarrow_node import Node, NodeError, find_node
from pyspark import SparkConf, SparkContext

HOME = str(Path(__file__).resolve().parent.parent)

# Of a long trace, the line that says most: ours, else Spark's on the lost task.
REASONS = [
    r"NodeError: (.*)",
    r"most recent failure: (.*)",
    r"Exception: (.*)",
    r"(.+)",
]


def reason_of(error):
    found = (re.search(pattern, str(error)) for pattern in REASONS)
    return next((match[1] for match in found if match), repr(error))


def start_spark():
    spark = SparkContext(conf=SparkConf().setIfMissing("spark.app.name", "chainarrow"))
    if not spark.getConf().contains("spark.log.level"):
        spark.setLogLevel("WARN")
    spark.addPyFile(chainarrow_node.__file__)
    return spark


def count_cores(spark):
    """Executors take a while to register, so those that were asked for count too."""
    setting = spark.getConf().get
    instances = int(setting("spark.executor.instances", "0"))
    return max(
        spark.defaultParallelism,
        int(setting("spark.cores.max", "0")),
        instances * int(setting("spark.executor.cores", "1")),
    )


def run_wave(spark, decode, wave, planner):
    batches = wave["batches"]
    try:
        tasks = spark.parallelize(batches, len(batches)) if batches else None
        outcomes = tasks.map(decode).collect() if tasks else []
        answer = {"outcomes": outcomes, "cores": count_cores(spark)}
    except Exception as error:  # noqa: BLE001 - Node must hear of every failure.
        answer = {"error": reason_of(error)}
    planner.send({"id": wave["id"], **answer})


def forward_signals(planner):
    """Node stops in good order on these, and Spark is stopped after it."""
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, lambda number, _: planner.process.send_signal(number))


def serve(planner, decode):
    """Spark starts with the first wave, so --help and --dry-run need no cluster."""
    spark = None
    forward_signals(planner)
    try:
        while wave := planner.receive():
            try:
                spark = spark or start_spark()
            except Exception as error:  # noqa: BLE001 - as above.
                planner.send({"id": wave["id"], "error": reason_of(error)})
                continue
            # A new SparkContext takes SIGINT for itself.
            forward_signals(planner)
            work = (spark, decode, wave, planner)
            threading.Thread(target=run_wave, args=work, daemon=True).start()
    finally:
        if spark:
            spark.stop()


def main():
    try:
        node = find_node()
        planner = Node(node, HOME, "spark-driver.js", sys.argv[1:])
    except NodeError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    serve(planner, functools.partial(chainarrow_node.decode, node, HOME))
    code = planner.process.wait()
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main())
