"""Each function names what one part of a released surface has lost in a later one."""

import re

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_NAMED = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
_VARIADIC = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}


def routes(released, later):
    def unnamed(rule):
        return re.sub("<.+?>", "<>", rule)

    for service, rules in released.items():
        kept = {(method, unnamed(rule)) for method, rule in later.get(service, ())}
        for method, rule in rules:
            if (method, unnamed(rule)) not in kept:
                yield f"{method} {rule} is gone from {service}"


def settings(released, later):
    for name, default in released.items():
        if name not in later:
            yield f"{name} is gone"
        elif later[name] != default:
            yield f"{name} defaults to {later[name]!r}, not {default!r}"


def packaging(released, later):
    return (f"{each} is gone" for each in released if each not in later)


def migrations(released, later):
    return (f"{name} has changed" for name, text in released.items() if later.get(name) != text)


def commands(released, later):
    for command, parameters in released.items():
        if command not in later:
            yield f"{command} is gone"
            continue
        for name, facts in later[command].items():
            if facts["required"] and not parameters.get(name, {}).get("required"):
                yield f"{command}: {name} is newly required"
        for name, facts in parameters.items():
            yield from (
                f"{command}: {name} {each}" for each in _option(facts, later[command], name)
            )


def _option(released, parameters, name):
    if not (later := parameters.get(name)):
        yield "is gone"
        return
    for fact in ("takes a value", "repeats", "variable", "default"):
        if released[fact] is not None and later[fact] != released[fact]:
            yield f"has {fact!r} {later[fact]!r}, not {released[fact]!r}"
    if later["choices"]:
        yield from (
            f"refuses {each}" for each in released["choices"] if each not in later["choices"]
        )


def names(released, later):
    for name, found in released.items():
        if "missing" in later[name]:
            yield f"{name} is gone ({later[name]['missing']})"
        elif (parameters := found["parameters"]) is not None:
            yield from (f"{name} {each}" for each in _call(parameters, later[name]["parameters"]))


def _call(released, later):
    if later is None:
        yield "is not a function or a class with its parameters"
        return
    kinds = {each["kind"] for each in later}
    in_order = [each for each in later if each["kind"] in _POSITIONAL]
    by_name = {each["name"]: each for each in later if each["kind"] in _NAMED}
    always_given = []
    for position, each in enumerate(released):
        name, kind = each["name"], each["kind"]
        if kind in _VARIADIC:
            if kind not in kinds:
                yield f"does not take {_VARIADIC[kind]}{name}"
            continue
        at_position = in_order[position] if position < len(in_order) else None
        receiver = by_name.get(name) if kind in _NAMED else at_position
        if not receiver and ("VAR_KEYWORD" if kind in _NAMED else "VAR_POSITIONAL") not in kinds:
            yield f"does not take `{name}`"
        elif kind in _POSITIONAL and (
            receiver is not at_position or not (receiver or "VAR_POSITIONAL" in kinds)
        ):
            yield f"does not take `{name}` as argument {position + 1}; add new ones at the end"
        if not each["optional"]:
            always_given.append(receiver)
    for each in later:
        if not (each["optional"] or each["kind"] in _VARIADIC or each in always_given):
            yield f"newly requires `{each['name']}`"
