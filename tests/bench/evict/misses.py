"""Holds the policy auto against LRU and the best fixed policy, and ranks the LRU-K family."""

import argparse
import itertools
import json
import random
import subprocess
from collections.abc import Iterable

import traffic

FAMILY = ["lru-k", "lru-k-s", "lru-k-t", "lru-k-p", "lru-k-c"]
REQUESTS_A_KEY = 15
MEAN_SIZE = 13000
TARGET = 1.03

Results = dict[int, dict[str, dict[str, float]]]


def simulate(cachectl: str, arguments: list[str], lines: Iterable[str] = ()) -> Results:
    """By capacity and policy."""
    command = [cachectl, "--json", "simulate", *arguments]
    output = subprocess.check_output(command, input="".join(lines), text=True)
    results: Results = {}
    for result in json.loads(output)["results"]:
        if not result["policy"].startswith("belady"):
            results.setdefault(result["capacity"], {})[result["policy"]] = result
    return results


def judge(name: str, results: Results) -> list[tuple[float, float]]:
    """Prints a row for each capacity, and returns auto's misses over the best's and LRU's."""
    ratios = []
    for capacity, by_policy in results.items():
        misses = {policy: result["misses"] for policy, result in by_policy.items()}
        auto = misses.pop("auto")
        best = min(misses, key=misses.__getitem__)
        ratios.append((auto / misses[best], auto / misses["lru"]))
        print(f"{name:26}{capacity:>11}{misses['lru']:>9}{auto:>9}{misses[best]:>9} {best:10}"
              f"{ratios[-1][0]:10.3f}", flush=True)
    return ratios


def judge_synthetic(cachectl: str, keys: int, seed: int) -> list[tuple[float, float]]:
    ratios = []
    for kind, sized in itertools.product(traffic.KINDS, (False, True)):
        draw = random.Random(seed)
        requests = itertools.islice(kind(draw, keys), REQUESTS_A_KEY * keys)
        lines = traffic.as_log(requests, draw) if sized else traffic.as_keys(requests)
        unit = MEAN_SIZE if sized else 1
        capacities = ",".join(str(keys // part * unit) for part in (100, 20, 5))
        results = simulate(cachectl, ["--capacity", capacities, "-"], lines)
        ratios += judge(kind.__name__ + (", with sizes" if sized else ""), results)
    return ratios


def rank_family(cachectl: str, seed: int) -> None:
    print(f"\n{'hit ratio (of bytes)':22}" + "".join(f"{policy:>14}" for policy in FAMILY))
    for workload, share in itertools.product("ABCD", ("2%", "10%", "50%")):
        arguments = ["--workload", workload, "--seed", str(seed), "--capacity", share]
        (results,) = simulate(cachectl, [*arguments, "--policy", ",".join(FAMILY)]).values()
        cells = (f"{100 * result['hit_ratio']:7.1f} ({100 * result['byte_hit_ratio']:4.1f})"
                 for result in results.values())
        print(f"{f'{workload} at {share}':22}" + "".join(cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="*", help="logs or lists of keys, tried at 1%% and 10%%")
    parser.add_argument("--cachectl", default="build/cachectl")
    parser.add_argument("--keys", type=int, default=10000, help="the size of the synthetic sites")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(f"{'misses':26}{'capacity':>11}{'lru':>9}{'auto':>9}{'best':>9}{'auto/best':>21}")
    for trace in options.traces:
        results = simulate(options.cachectl, ["--capacity", "1%,10%", trace])
        judge(trace.rpartition("/")[2], results)
    to_best, to_lru = zip(*judge_synthetic(options.cachectl, options.keys, options.seed))
    print(f"\nOf {len(to_best)} synthetic rows, auto is within 3% of the best in "
          f"{sum(ratio <= TARGET for ratio in to_best)}; at worst it misses {max(to_best):.3f} "
          f"times as often as the best, and {max(to_lru):.3f} times as often as LRU.")
    rank_family(options.cachectl, options.seed)


if __name__ == "__main__":
    main()
