"""What a released OpenAPI document promised and a later one does not."""

import re

_METHODS = ("get", "put", "post", "patch", "delete")
_CEILINGS = ("maximum", "maxLength", "maxItems")
_FLOORS = ("minimum", "minLength", "minItems")


def openapi(released, later):
    kept = {re.sub("{.+?}", "{}", name): each for name, each in _operations(later)}
    for name, operation in _operations(released):
        if not (found := kept.get(re.sub("{.+?}", "{}", name))):
            yield f"{name} is gone"
            continue
        yield from _schema(f"{name}: request", operation["request"], found["request"], True)
        yield from _schema(f"{name}: answer", operation["answer"], found["answer"], False)


def _operations(document):
    """Each operation as two schemas: one of all that it takes, and one of all that it answers."""
    for path, item in _resolved(document["paths"], document).items():
        for method in filter(item.__contains__, _METHODS):
            operation = item[method]
            parameters = [*item.get("parameters", ()), *operation.get("parameters", ())]
            parts = {f"{p['in']} {p['name']}": p for p in parameters if p["in"] != "path"}
            body = operation.get("requestBody", {})
            request = {name: each["schema"] for name, each in parts.items()}
            request |= {"body": _content(body)} if body else {}
            required = [
                name for name, each in {**parts, "body": body}.items() if each.get("required")
            ]
            answers = {status: _content(each) for status, each in operation["responses"].items()}
            # Whether 400 is listed depends only on how the route reads its input.
            answers.pop("400", None)
            yield (
                f"{method.upper()} {path}",
                {
                    "request": {"properties": request, "required": required},
                    "answer": {"properties": answers},
                },
            )


def _content(message):
    media = message.get("content", {})
    return {"properties": {name: each.get("schema", {}) for name, each in media.items()}}


def _resolved(node, document, inside=()):
    if isinstance(node, list):
        return [_resolved(each, document, inside) for each in node]
    if not isinstance(node, dict):
        return node
    if not (reference := node.get("$ref")):
        return {key: _resolved(value, document, inside) for key, value in node.items()}
    if reference in inside:
        return {}
    _, _, section, name = reference.split("/")
    return _resolved(document["components"][section][name], document, (*inside, reference))


def _schema(place, released, later, is_request):
    """Each of the released alternatives is held against the later one that is most like it."""
    for alternative in _alternatives(released):
        breaks = (
            list(_shape(place, alternative, each, is_request)) for each in _alternatives(later)
        )
        yield from min(breaks, key=len)


def _alternatives(schema):
    return schema.get("anyOf") or schema.get("oneOf") or [schema]


def _shape(place, released, later, is_request):
    yield from (f"{place} {each}" for each in (_taken if is_request else _given)(released, later))
    fields, kept = released.get("properties", {}), later.get("properties", {})
    was_required, is_required = released.get("required", ()), later.get("required", ())
    for name, field in fields.items():
        if name not in kept:
            yield f"{place} > {name} is gone"
            continue
        yield from _schema(f"{place} > {name}", field, kept[name], is_request)
        if not is_request and name in was_required and name not in is_required:
            yield f"{place} > {name} may be left out"
    if is_request:
        new = (name for name in is_required if name not in was_required)
        yield from (f"{place} > {name} is newly required" for name in new)
    if "items" in released:
        yield from _schema(f"{place}[]", released["items"], later.get("items", {}), is_request)


def _taken(released, later):
    if _types(later):
        yield from (f"refuses {each}" for each in sorted(_types(released) - _types(later)))
    if "enum" in later:
        values = released.get("enum", ["other values"])
        yield from (f"refuses {each}" for each in values if each not in later["enum"])
    for limit in (*_CEILINGS, *_FLOORS):
        loosest = max if limit in _CEILINGS else min
        if limit in later and (
            limit not in released or loosest(released[limit], later[limit]) != later[limit]
        ):
            yield f"has a tighter {limit}"
    if "default" in released and later.get("default") != released["default"]:
        yield f"defaults to {later.get('default')!r}, not {released['default']!r}"


def _given(released, later):
    if _types(released):
        yield from (f"may be {each}" for each in sorted(_types(later) - _types(released)))


def _types(schema):
    types = schema.get("type", [])
    return {types} if isinstance(types, str) else set(types)
