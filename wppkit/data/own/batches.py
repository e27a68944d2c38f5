"""Places whose tables have the same years and ages are worked on together, as one array."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from wppkit.data.own import small_places
from wppkit.data.own.schedules import Block, Tables

_SIZE = 100


def _form(quantity: str, block: Block) -> tuple[object, ...]:
    """All that decides which steps a block goes through."""
    has_gaps = quantity == "mortality" and not (block.values[..., :-1] > 0).all()
    axes = block.years.tobytes(), block.ages.tobytes(), block.values.shape, block.last_width
    counts = block.exposure is not None and np.isfinite(block.exposure).any()
    is_sparse = quantity == "mortality" and small_places.is_sparse(block)
    return quantity, *axes, block.fraction, block.reached, has_gaps, is_sparse, counts


def of(tables: dict[int, Tables]) -> list[list[int]]:
    """The codes of the places in each batch."""
    alike = defaultdict(list)
    for code, own in tables.items():
        alike[tuple(_form(name, block) for name in sorted(own) for block in own[name])].append(code)
    return [codes[k : k + _SIZE] for codes in alike.values() for k in range(0, len(codes), _SIZE)]


def joined(places: list[Tables]) -> Tables:
    """The tables of one batch, with the places along the first axis of each block's values."""
    found: Tables = defaultdict(list)
    for quantity, blocks in places[0].items():
        for k, block in enumerate(blocks):
            each = [tables[quantity][k] for tables in places]
            lived = [own.exposure for own in each if own.exposure is not None]
            values = np.stack([own.values for own in each])
            found[quantity].append(
                replace(block, values=values, exposure=np.stack(lived) if lived else None)
            )
    return found
