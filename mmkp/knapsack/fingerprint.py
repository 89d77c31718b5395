"""The digest that ties a result, or a study's run, to an instance's numbers. It must never change."""

from typing import Any

from mmkp.knapsack.inputs.canonical import Numbers, exact


def fingerprint_of(instance: Any) -> str:
    """SHA-256 of the numbers of the `Instance` `instance`, in hex."""
    import hashlib

    scenarios, items = instance.profits.shape
    kinds = instance.profits.dtype.kind + instance.weights.dtype.kind
    capacity = instance.capacity if type(instance.capacity) is int else exact(instance.capacity)
    digest = hashlib.sha256(f"mmkp 1 {scenarios} {items} {kinds} {capacity}\n".encode())
    for array in (instance.profits, instance.weights):
        digest.update(_bytes_of(array))
    if not instance.is_plain:
        digest.update(f"rules {instance.include} {instance.exclude} {instance.offsets.dtype.kind}\n".encode())
        digest.update(_bytes_of(instance.offsets))
        # A table may hold the constraints in another order than it was given them.
        rows = (
            f"{c.lb} {c.ub} {c.nonzeros.values.dtype.kind}\n".encode() + _bytes_of(c.A)
            for c in instance.constraints
        )
        digest.update(b"".join(sorted(hashlib.sha256(row).digest() for row in rows)))
    if instance.quantities is not None:
        digest.update(b"quantities\n" + _bytes_of(instance.quantities))
    return digest.hexdigest()


def _bytes_of(array: Numbers) -> memoryview:
    return array.astype(array.dtype.newbyteorder("<"), copy=False).reshape(-1).data
