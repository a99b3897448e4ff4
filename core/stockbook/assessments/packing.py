"""Outputs and results as bytes that hold data only, for the cache and for a notebook's kernel."""

import io
import json
from collections import defaultdict
from typing import Any

import numpy as np

from stockbook.arrays import Array
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import Output, Result, frame, records
from stockbook.records import from_json, to_json

# Names the file from which `stockbook.run` takes a finished result, in the kernels that a build starts.
RESULT_VARIABLE = "STOCKBOOK_RESULT"

Draws = dict[str, dict[str, Array]]


def _pack(plain: Any, draws: Draws) -> bytes:
    names = [(scenario, name) for scenario, named in draws.items() for name in named]
    index = json.dumps([plain, names], default=to_json)
    buffer = io.BytesIO()
    np.savez(buffer, np.frombuffer(index.encode(), np.uint8), *(draws[scenario][name] for scenario, name in names))
    return buffer.getvalue()


def _unpack(content: bytes) -> tuple[Any, Draws]:
    arrays = np.load(io.BytesIO(content))
    plain, names = json.loads(arrays["arr_0"].tobytes(), object_hook=from_json)
    draws: Draws = {}
    for i, (scenario, name) in enumerate(names, start=1):
        draws.setdefault(scenario, {})[name] = arrays[f"arr_{i}"]
    return plain, draws


def pack_output(out: Output) -> bytes:
    return _pack(out.rows, out.draws)


def unpack_output(content: bytes) -> Output:
    rows, draws = _unpack(content)
    return Output(rows=defaultdict(list, rows), draws=draws)


def pack_result(result: Result) -> bytes:
    tables = {name: [records(table), list(table)] for name, table in result.tables.items()}
    return _pack([result.assessment.key, tables], result.draws)


def unpack_result(content: bytes, assessment: Assessment) -> Result | None:
    """None if the bytes belong to other inputs or other code."""
    (key, tables), draws = _unpack(content)
    if key != assessment.key:
        return None
    return Result(assessment, {name: frame(*table) for name, table in tables.items()}, draws)
