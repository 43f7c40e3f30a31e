"""Makes the calls of the request that lies beside this file, each session in a forked process."""

from __future__ import annotations

import base64
import collections.abc
import contextlib
import dis
import importlib
import inspect
import io
import itertools
import json
import os
import pickle
import signal
import sys
import warnings
from typing import Any

FOLDER = os.path.dirname(os.path.abspath(__file__))
MOST_ITEMS = 200
DEEPEST = 6
LONGEST_TEXT = 4000
MOST_LOST_SESSIONS = 3
SEQUENCES: dict[str, Any] = {"": list, "tuple": tuple, "set": set, "frozenset": frozenset}
PLAIN_TYPES: tuple[Any, ...] = (bool, int, float, str, bytes, list, tuple, set, frozenset)
# They tell of the machine or the sandbox, not of the code.
CIRCUMSTANTIAL = (OSError, MemoryError, RecursionError, OverflowError, ImportError)


def decode(value: Any) -> Any:
    if value == "none":
        return None
    ((form, inner),) = value.items()
    if form == "float":
        return float(inner)
    if form == "list":
        return SEQUENCES[inner["kind"]](decode(item) for item in inner["items"])
    if form == "opaque":
        return pickle.loads(base64.b64decode(inner["data"]))
    if form != "map":
        return inner
    fields = {decode(key): decode(item) for key, item in inner["entries"]}
    if not inner["kind"]:
        return fields
    module, name = inner["kind"].split(" ")
    made = object.__new__(member(importlib.import_module(module), name))
    vars(made).update(fields)
    return made


def member(holder: Any, dotted: str) -> Any:
    for name in dotted.split("."):
        holder = getattr(holder, name)
    return holder


def show(value: Any, depth: int = DEEPEST, is_whole: bool = False) -> str:
    """With `is_whole`, objects show their private fields too."""
    kind: Any = type(value)

    def inner(item: Any) -> str:
        return show(item, depth - 1, is_whole)

    if depth == 0:
        return "..."
    if isinstance(value, dict):
        return "{" + ", ".join(sorted(f"{inner(k)}: {inner(v)}" for k, v in value.items())) + "}"
    if kind in (set, frozenset):
        return "{" + ", ".join(sorted(map(inner, value))) + "}"
    if kind in (list, tuple):
        opening, closing = "[]" if kind is list else "()"
        return opening + ", ".join(map(inner, value[:MOST_ITEMS])) + closing
    for plain in PLAIN_TYPES:
        if isinstance(value, plain) and hasattr(kind.__eq__, "__code__"):
            return inner(plain(value))
    if isinstance(value, collections.abc.Iterator) and not isinstance(value, io.IOBase):
        return inner(list(itertools.islice(value, MOST_ITEMS)))
    if inspect.isroutine(value):
        return "<function>"
    if kind.__repr__ is not object.__repr__ and not (is_whole and hasattr(value, "__dict__")):
        return repr(value)
    fields = sorted(getattr(value, "__dict__", {}).items())
    shown = [f"{k}={inner(v)}" for k, v in fields if is_whole or not k.startswith("_")]
    return f"{kind.__name__}({', '.join(shown)})"


def load(root: str, path: str) -> Any:
    """Imports a file under the name that its package gives it."""
    file = os.path.join(root, path)
    top = os.path.dirname(file)
    while os.path.isfile(os.path.join(top, "__init__.py")):
        top = os.path.dirname(top)
    if top == os.path.dirname(file):
        sys.path.append(top)
        above = [os.path.join(os.getcwd(), "src"), os.getcwd(), top]
        top = next(folder for folder in above if file.startswith(folder + os.sep))
    sys.path.insert(0, top)
    names = os.path.splitext(os.path.relpath(file, top))[0].split(os.sep)
    module = importlib.import_module(".".join(name for name in names if name != "__init__"))
    if not os.path.samefile(module.__file__ or "", file):
        raise ImportError("another file has its name")
    return module


def bind(target: Any, function: Any, call: Any) -> tuple[list[Any], dict[str, Any]]:
    positional = [decode(call["receiver"])] if call["receiver"] else []
    named: dict[str, Any] = {}
    try:
        declared = inspect.signature(target).parameters
    except (TypeError, ValueError):
        declared = inspect.Signature().parameters
    has_gap = False
    for parameter, argument in zip(function["parameters"], call["arguments"]):
        name = parameter["name"]
        if argument is None:
            has_gap = True
        elif name.startswith("**"):
            named.update(decode(argument))
        elif name.startswith("*"):
            positional.extend(decode(argument))
            has_gap = True
        elif has_gap or name in declared and declared[name].kind is inspect.Parameter.KEYWORD_ONLY:
            named[name] = decode(argument)
        else:
            positional.append(decode(argument))
    return positional, named


def ending_of(error: BaseException, root: str, has_objects: bool) -> str:
    trace, is_inside = error.__traceback__, False
    while trace and trace.tb_next:
        trace = trace.tb_next
        is_inside |= trace.tb_frame.f_code.co_filename.startswith(root)
    if not trace or not is_inside:
        return "skipped"
    code = trace.tb_frame.f_code
    if (
        code.co_filename.startswith(root)
        and dis.opname[code.co_code[trace.tb_lasti]] == "RAISE_VARARGS"
    ):
        return "raised"
    # The objects were made by the new code, and the old may keep other fields.
    is_misfit = has_objects and isinstance(error, AttributeError)
    return "skipped" if is_misfit or isinstance(error, CIRCUMSTANTIAL) else "crashed"


def make_call(root: str, module: Any, function: Any, call: Any) -> dict[str, str]:
    target = member(module, function["access"])
    target = getattr(target, "fget", None) or target
    positional, named = bind(target, function, call)
    inputs = [one for one in [*positional, *named.values()] if not hasattr(one, "__next__")]
    before, printed = show(inputs, is_whole=True), io.StringIO()
    with contextlib.redirect_stdout(printed), warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            answer = target(*positional, **named)
            if inspect.iscoroutine(answer):
                answer = importlib.import_module("asyncio").run(answer)
            # A generator does its work only now.
            if inspect.isgenerator(answer):
                answer = list(itertools.islice(answer, MOST_ITEMS))
        except (Exception, SystemExit) as error:  # noqa: BLE001
            has_objects = '"is_fixed": true' in json.dumps(call) or call["receiver"] is not None
            return {"ending": ending_of(error, root, has_objects), "text": type(error).__name__}
    after = show(inputs, is_whole=True)
    effects = [f"leaves its inputs as {after[1:-1]}"] if after != before else []
    effects += [f"prints {printed.getvalue()!r}"] if printed.getvalue() else []
    effects += sorted({f"warns with {warning.category.__name__}" for warning in warned})
    text, did = show(answer), ", ".join(effects)
    return {"ending": "returned", "text": text[:LONGEST_TEXT], "effects": did[:LONGEST_TEXT]}


def run_session(request: Any, module: Any, number: int, log: int) -> None:
    for place, call in enumerate(request["sessions"][number]):
        signal.setitimer(signal.ITIMER_REAL, request["call_time_ms"] / 1000)
        try:
            function = request["functions"][call["function"]]
            record = make_call(request["root"], module, function, call)
        except Exception as error:  # noqa: BLE001
            record = {"ending": "skipped", "text": type(error).__name__}
        os.write(log, (json.dumps({"session": number, "call": place, **record}) + "\n").encode())


def main() -> None:
    with open(os.path.join(FOLDER, "request.json"), encoding="utf-8") as file:
        request = json.load(file)
    log = os.open(os.path.join(FOLDER, "log.jsonl"), os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
    sys.path[0] = os.getcwd()
    modules = {}
    for path in sorted({function["path"] for function in request["functions"]}):
        with contextlib.suppress(Exception, SystemExit):
            modules[path] = load(request["root"], path)
    lost: collections.Counter[int] = collections.Counter()
    for number, session in enumerate(request["sessions"]):
        function = session[0]["function"]
        module = modules.get(request["functions"][function]["path"])
        if module is None or lost[function] >= MOST_LOST_SESSIONS:
            continue
        child = os.fork()
        if child == 0:
            try:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                run_session(request, module, number, log)
            finally:
                os._exit(0)
        lost[function] += os.waitpid(child, 0)[1] != 0
    # A module may have started a thread that never ends.
    os._exit(0)


if __name__ == "__main__":
    main()
