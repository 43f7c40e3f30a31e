"""What the probes in a Python file call. It must never disturb the code that it watches."""

from __future__ import annotations

import base64
import builtins
import enum
import json
import math
import os
import pickle
from typing import Any

MOST_CALLS = 300
MOST_TRIES = 3000
MOST_PARTS = 300
LONGEST_TEXT = 4000
KINDS = {bool: "bool", int: "number", float: "number", str: "text", list: "list", dict: "map"}

# Tests replace these.
open_file, write, close, dumps = os.open, os.write, os.close, json.dumps
LOG = os.path.join(os.path.dirname(__file__), "log.jsonl")
FLAGS = os.O_WRONLY | os.O_APPEND | os.O_CREAT


class Unrecordable(Exception):
    """An input that could not be made again in another process."""


class Encoder:
    """Turns one call's inputs into Ambit's values."""

    def __init__(self) -> None:
        self.parts = 0

    def value(self, value: Any) -> object:
        self.parts += 1
        kind = type(value)
        if self.parts > MOST_PARTS or kind in (str, bytes) and len(value) > LONGEST_TEXT:
            raise Unrecordable
        if value is None:
            return "none"
        if kind is bool:
            return {"bool": value}
        if kind is int and abs(value) < 2**62:
            return {"int": value}
        if kind is float and math.isfinite(value):
            return {"float": value}
        if kind is str:
            return {"text": value.encode().decode()}
        if kind in (list, tuple, set, frozenset):
            items = [self.value(item) for item in value]
            if kind in (set, frozenset):
                items.sort(key=repr)
            return {"list": {"kind": "" if kind is list else kind.__name__, "items": items}}
        if kind is dict:
            return self.mapping("", value, False)
        return self.instance(value)

    def optional(self, value: Any) -> object:
        """An argument that cannot be made again is left out, as its parameter may have a default."""
        try:
            return self.value(value)
        except Exception:  # noqa: BLE001
            return None

    def mapping(self, kind: str, fields: dict[Any, Any], is_fixed: bool) -> object:
        entries = [[self.value(key), self.value(item)] for key, item in fields.items()]
        return {"map": {"kind": kind, "entries": entries, "is_fixed": is_fixed}}

    def instance(self, value: Any) -> object:
        kind: Any = type(value)
        name = f"{kind.__module__} {kind.__qualname__}"
        modules = kind.__module__.split(".")
        if "<locals>" in name or any(
            one.startswith(("test", "mock", "_pytest")) for one in modules
        ):
            raise Unrecordable
        is_plain = kind.__new__ is object.__new__ and kind.__reduce__ is object.__reduce__
        has_slots = any(getattr(base, "__slots__", ()) for base in kind.__mro__)
        if is_plain and not has_slots and not isinstance(value, enum.Enum):
            fields = vars(value)
            is_record = hasattr(kind, "__dataclass_fields__") and not hasattr(kind, "__post_init__")
            is_fixed = not is_record or any(field.startswith("_") for field in fields)
            return self.mapping(name, fields, is_fixed)
        data = pickle.dumps(value, 2)
        if len(data) > LONGEST_TEXT:
            raise Unrecordable
        # The project's own `__repr__` may have probes, and no test ran it.
        is_safe = isinstance(value, enum.Enum) or not hasattr(kind.__repr__, "__code__")
        shown = repr(value) if is_safe and " at 0x" not in repr(value) else f"<{kind.__name__}>"
        return {"opaque": {"shown": shown, "data": base64.b64encode(data).decode()}}


class Probes:
    def __init__(self) -> None:
        self.seen: set[object] = set()
        self.calls: dict[int, set[str]] = {}
        self.tries: dict[int, int] = {}
        self.is_encoding = False

    def __call__(self, statement: int) -> None:
        if statement not in self.seen and not self.is_encoding:
            self.seen.add(statement)
            self.log(f'{{"ran":{statement}}}')

    def called(self, function: int, receiver: list[object], arguments: list[object]) -> None:
        tries = self.tries[function] = self.tries.get(function, 0) + 1
        calls = self.calls.setdefault(function, set())
        if tries > MOST_TRIES or len(calls) >= MOST_CALLS or self.is_encoding:
            return
        self.is_encoding = True
        try:
            call = {
                "function": function,
                "receiver": Encoder().value(receiver[0]) if receiver else None,
                "arguments": [Encoder().optional(argument) for argument in arguments],
            }
            line = dumps({"called": call})
        except Exception:  # noqa: BLE001
            return
        finally:
            self.is_encoding = False
        if line not in calls:
            calls.add(line)
            self.log(line)

    def answered(self, function: int, answer: object) -> object:
        kind = KINDS.get(type(answer), "other")
        if (function, kind) not in self.seen:
            self.seen.add((function, kind))
            self.log(f'{{"answered":{{"function":{function},"kind":"{kind}"}}}}')
        return answer

    def log(self, line: str) -> None:
        try:
            file = open_file(LOG, FLAGS, 0o600)
            write(file, f"{line}\n".encode())
            close(file)
        except OSError:
            pass


vars(builtins)["_ambit_"] = Probes()
