"""Generalised assignment by branch-and-price: give each job to one agent, at the least total cost.

    python generalized_assignment.py FILE [--time-limit SECONDS]

FILE is in the OR-Library's format: the numbers of agents and jobs, then agents x jobs costs, agents x jobs
weights, and a capacity for each agent. The last line printed is the cost, or "none".
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import numbered_lines, solve_file

#: The default preset suits the model. Put settings here to try others, such as {"preset": "tree"}.
SETTINGS: dict[str, Any] = {}


def assignment_model(costs: np.ndarray, weights: np.ndarray, capacities: np.ndarray) -> mmkp.Model:
    """One knapsack block per agent, and one row per job that says: exactly one agent takes it."""
    rows = np.eye(costs.shape[1])
    blocks = [
        mmkp.Block(cost, rows, mmkp.KnapsackPricer(weight, capacity))
        for cost, weight, capacity in zip(costs, weights, capacities, strict=True)
    ]
    return mmkp.Model(blocks, row_lower=1, row_upper=1, sense="min")


def read(path: str | Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Costs, weights and capacities."""
    numbers = np.array([int(word) for _, words in numbered_lines(path) for word in words], dtype=np.int64)
    if len(numbers) < 2 or numbers[:2].min() < 1:
        raise ValueError("it must start with the numbers of agents and jobs")
    agents, jobs = numbers[:2].tolist()
    if len(numbers) != (expected := 2 + 2 * agents * jobs + agents):
        raise ValueError(f"{agents} agents and {jobs} jobs need {expected} numbers; it has {len(numbers)}")
    costs, weights = numbers[2:-agents].reshape(2, agents, jobs)
    return costs, weights, numbers[-agents:]


def describe(result: mmkp.Result, costs: np.ndarray, *rest: np.ndarray) -> Iterator[str]:
    yield "agent of each job: " + " ".join(map(str, result.x.reshape(costs.shape).argmax(axis=0) + 1))


def main() -> int:
    return solve_file("Solve a generalised assignment problem.", read, assignment_model, describe, **SETTINGS)


if __name__ == "__main__":
    sys.exit(main())
