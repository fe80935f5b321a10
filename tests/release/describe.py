"""A program that writes, as JSON, all that the Hearye on its path offers to other programs.

Standard input has the Python names to look for, or null for those that this tree defines. It runs
in a process and a folder of its own, because importing a `wsgi` module starts a service's work.
"""

import ast
import configparser
import dataclasses
import functools
import importlib
import inspect
import json
import logging
import os
import sys
import typing
from pathlib import Path

import click
from flask import Flask

import hearye
from hearye.cli import main
from hearye.openapi import document
from shared.settings import Settings

ROOT = Path(hearye.__file__).parents[1]
PACKAGES = ("hearye", "services", "shared")

# Values of these types are assigned at the top of a module, but no other module would import them.
_INCIDENTAL = (logging.Logger, typing.TypeVar, typing.ParamSpec)


def routes():
    def of(app):
        return [[method, rule.rule] for rule in app.url_map.iter_rules() for method in rule.methods]

    services = {name: importlib.import_module(f"services.{name}") for name in hearye.SERVICES}
    return {name: of(service.create_app()) for name, service in services.items()}


def pages():
    """The addresses that no service owns: the console, the API's document and the banner."""
    apps = vars(importlib.import_module("hearye.all_in_one")).values()
    sites = [app for app in apps if isinstance(app, Flask) and app.name not in hearye.SERVICES]
    return [rule.rule for site in sites for rule in site.url_map.iter_rules() if not rule.arguments]


def settings():
    defaults = Settings.load({})
    values = {each.name: getattr(defaults, each.name) for each in dataclasses.fields(defaults)}
    text = json.dumps({name.upper(): value for name, value in values.items()}, default=str)
    return json.loads(text.replace(str(Path.cwd()), "."))


def commands(command, path="hearye", parent=None):
    context = click.Context(command, parent, **command.context_settings)
    parameters, position = {}, 0
    for each in command.get_params(context):
        facts = each.to_info_dict()
        if isinstance(each, click.Argument):
            spellings = [f"argument {(position := position + 1)}"]
        else:
            spellings = [*each.opts, *each.secondary_opts]
        for spelling in spellings:
            parameters[spelling] = {
                "required": each.required,
                "takes a value": not facts.get("is_flag"),
                "repeats": each.multiple or None,
                "variable": each.envvar,
                "default": None if callable(facts["default"]) else facts["default"],
                "choices": list(facts["type"].get("choices", ())),
            }
    found = {path: parameters}
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= commands(command.get_command(context, name), f"{path} {name}", context)
    return found


def packaging():
    (config := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    scripts = config["options.entry_points"]["console_scripts"].strip().splitlines()
    return [
        *(f"extra {name}" for name in config["options.extras_require"]),
        *(f"program {line.partition('=')[0].strip()}" for line in scripts),
    ]


def defined_names():
    """Each public `module`, `module:name` and `module:Class.member`."""
    for path in sorted(path for each in PACKAGES for path in (ROOT / each).rglob("*.py")):
        dotted = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        if "._" in dotted or dotted.startswith("hearye.bundled"):
            continue
        yield dotted
        module = importlib.import_module(dotted)
        for name in sorted({*_bound_in(path), *getattr(module, "__all__", ())}):
            value = getattr(module, name)
            if (name[0] != "_" or name == "__version__") and not isinstance(value, _INCIDENTAL):
                yield f"{dotted}:{name}"
                if inspect.isclass(value) and value.__module__ == dotted:
                    yield from (f"{dotted}:{name}.{each}" for each in sorted(_members(value)))


def _bound_in(path):
    """The names that a module makes itself, as opposed to those that it imports."""
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                names = (each for each in ast.walk(target) if isinstance(each, ast.Name))
                yield from (name.id for name in names if isinstance(name.ctx, ast.Store))


def _members(cls):
    return {
        name
        for base in cls.__mro__
        if base.__module__.partition(".")[0] in PACKAGES
        for name, value in vars(base).items()
        if name[0] != "_" or (name.endswith("__") and name != "__init__" and _is_ours(value))
    }


def _is_ours(function):
    code = getattr(function, "__code__", None)
    return code is not None and any(
        Path(code.co_filename).is_relative_to(ROOT / package) for package in PACKAGES
    )


def look_up(name):
    """Describe a name. It uses `getattr`, since a moved name may come from `__getattr__`."""
    module, _, attributes = name.partition(":")
    try:
        owner, value = None, importlib.import_module(module)
        for attribute in filter(None, attributes.split(".")):
            owner, value = value, getattr(value, attribute)
    except (ImportError, AttributeError) as error:
        return {"missing": str(error)}
    is_method = inspect.isclass(owner) and inspect.isfunction(
        inspect.getattr_static(owner, attribute, None)
    )
    return {"parameters": _parameters(value, is_method)}


def _parameters(value, is_method):
    """What a caller passes, which leaves out `self` and whatever a decorator supplies."""
    is_function = inspect.isroutine(value) or isinstance(value, functools.partial)
    if not callable(value) or not (is_function or inspect.isclass(value)):
        return None
    try:
        parameters = list(inspect.signature(value).parameters.values())
    except ValueError:  # A class with a built-in constructor, as most exceptions are.
        return None
    # A route's view is given its body and query, and a query or transaction its session.
    supplied = len(getattr(value, "_apidoc", {}).get("arguments", {}).get("parameters", ()))
    if parameters and parameters[0].name == "session" and _has_our_wrapper(value):
        supplied += 1
    return [
        {"name": each.name, "kind": each.kind.name, "optional": each.default is not each.empty}
        for each in parameters[is_method + supplied :]
    ]


def _has_our_wrapper(function):
    wrapped = getattr(function, "__wrapped__", None)
    return wrapped is not None and (_is_ours(function) or _has_our_wrapper(wrapped))


if __name__ == "__main__":
    main(["migrate"], standalone_mode=False)
    surface = {
        "routes": routes(),
        "pages": pages(),
        "openapi": document(Settings.load()),
        "settings": settings(),
        "commands": commands(main),
        "packaging": packaging(),
        "names": {name: look_up(name) for name in json.load(sys.stdin) or defined_names()},
    }
    Path(sys.argv[1]).write_text(json.dumps(surface, default=str))
    os._exit(0)  # Without waiting for the services' background work.
