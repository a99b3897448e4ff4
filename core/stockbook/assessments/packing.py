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

_ARRAY = "array at"


def _pack(plain: Any) -> bytes:
    """JSON, in which each array is replaced by its place among those that are saved beside it."""
    arrays: list[Array] = []

    def encoded(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim:
            arrays.append(value)
            return {_ARRAY: len(arrays)}
        return to_json(value)

    index, buffer = json.dumps(plain, default=encoded), io.BytesIO()
    np.savez(buffer, np.frombuffer(index.encode(), np.uint8), *arrays)
    return buffer.getvalue()


def _unpack(content: bytes) -> Any:
    arrays = np.load(io.BytesIO(content))

    def decoded(values: dict[str, Any]) -> Any:
        return arrays[f"arr_{values[_ARRAY]}"] if isinstance(values.get(_ARRAY), int) else from_json(values)

    return json.loads(arrays["arr_0"].tobytes(), object_hook=decoded)


def pack_output(out: Output) -> bytes:
    return _pack([out.rows, out.draws, out.bases])


def unpack_output(content: bytes) -> Output:
    rows, draws, bases = _unpack(content)
    return Output(rows=defaultdict(list, rows), draws=draws, bases=bases)


def pack_result(result: Result) -> bytes:
    tables = {name: [records(table), list(table)] for name, table in result.tables.items()}
    return _pack([result.assessment.key, tables, result.draws])


def unpack_result(content: bytes, assessment: Assessment) -> Result | None:
    """None if the bytes belong to other inputs or other code."""
    key, tables, draws = _unpack(content)
    if key != assessment.key:
        return None
    return Result(assessment, {name: frame(*table) for name, table in tables.items()}, draws)
