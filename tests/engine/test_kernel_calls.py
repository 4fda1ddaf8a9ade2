"""Compiled and plain functions do not call each other where that would fail only once compiled."""

import ast
from pathlib import Path

import scheduler

ROOT = Path(scheduler.__file__).parent
FOR_KERNELS = {"inlined", "not_inlined"}  # Python has no way to call these
COMPILED = {*FOR_KERNELS, "inlined_by_numba", "kernel", "compiled_as"}


def marks_of(function):
    marks = (mark.func if isinstance(mark, ast.Call) else mark for mark in function.decorator_list)
    return {ast.unparse(mark) for mark in marks}


def calls():
    """Each call of a known function: where it is, and the caller's and the callee's decorators."""
    trees = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): ast.parse(source)
        for path in ROOT.rglob("*.py")
        if "scheduler.compiled" in (source := path.read_text(encoding="utf-8"))
    }
    functions = {
        module: {
            node.name: node
            for node in tree.body
            if isinstance(node, ast.FunctionDef)
            if node.decorator_list or not module.startswith("scheduler.compiled")  # overloaded
        }
        for module, tree in trees.items()
    }
    for module, tree in trees.items():
        known = functions[module] | {
            alias.name: functions[node.module][alias.name]
            for node in tree.body
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
            if alias.name in functions.get(node.module, ())
        }
        for caller in functions[module].values():
            for node in ast.walk(caller):
                if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                    name, marks = node.func.id, marks_of(caller)
                    if name == "bind":  # the slot loop, which is compiled, calls a step
                        name, marks = ast.unparse(node.args[0]), {"kernel"}
                    if name in known:
                        yield f"{module}.{caller.name} calls {name}", marks, marks_of(known[name])


def test_kernels_call_only_compiled_functions_and_python_calls_none_of_their_parts():
    found = list(calls())
    assert len(found) > 500
    assert [
        where
        for where, caller, callee in found
        if (not callee & COMPILED if caller & COMPILED else callee & FOR_KERNELS)
    ] == []
