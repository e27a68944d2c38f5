"""Random streams keyed by name, so that results do not depend on threads, workers or order."""

import hashlib

import numpy as np


def generator(seed: int, *keys: str | int | np.integer) -> np.random.Generator:
    """Return the stream of `seed` for `keys`, such as a stage, a location and a chain."""
    name = "\x1f".join(str(key) for key in keys).encode()
    entropy = int.from_bytes(hashlib.blake2b(name, digest_size=16).digest(), "little")
    return np.random.default_rng([seed, entropy])
