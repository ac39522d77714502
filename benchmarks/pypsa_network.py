"""Our schedule of a PyPSA network, beside `n.optimize()`. Prints a Markdown table.

pip install '.[pypsa]' && python benchmarks/pypsa_network.py NETWORK

Each runs in a process of its own, from a network that is already in memory. The times include
building the problem and the results, and the memory is that process's peak, PyPSA included.
"""

import logging
import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import dispatch


def ours(network):
    result = dispatch.schedule(network, reference=False)
    statuses = ", ".join(sorted(set(result.intervals.status)))
    rounds = f"{result.intervals.rounds.sum():,}"
    return statuses, result.total_cost, rounds, f"{result.widest_message:,}"


def central(network):
    _, condition = network.optimize(
        log_to_console=False, include_objective_constant=False, progress=False
    )
    return condition, network.objective, "", ""


def measured(solver, path):
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network(path)
    start, start_cpu = time.perf_counter(), time.process_time()
    status, cost, rounds, widest = solver(network)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - start_cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else kB
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    cost = "" if cost is None else f"{cost:,.2f}"
    return status, cost, f"{seconds:.1f}", f"{cpu_seconds:.1f}", f"{peak_mb:,.0f}", rounds, widest


def main(path):
    print("| | Status | Cost | Seconds | CPU seconds | Peak MB | Rounds | Widest message |")
    print("|---" * 8 + "|")
    for name, solver in ("`dispatch.schedule(n)`", ours), ("`n.optimize()`", central):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            row = process.submit(measured, solver, path).result()
        print("|", " | ".join([name, *row]), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        main(sys.argv[1])
    except dispatch.InputError as error:
        sys.exit(f"Error: {error}")
