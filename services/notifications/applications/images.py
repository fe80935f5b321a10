"""Serving applications' images."""

from pathlib import Path

from flask import Response

from services.notifications.applications.queries import get_image
from shared.http.blueprint import Blueprint
from shared.models import Application

_DEFAULT = Path(__file__).with_name("default.png")

blueprint = Blueprint("Images", __name__)


def image_path(application: Application) -> str:
    return f"image/{application.image_name or _DEFAULT.name}"


@blueprint.get("/image/<name>")
@blueprint.response(200, {"type": "string", "format": "binary"}, content_type="image/*")
def show_image(name: str) -> Response:
    """Get an application's image. A new image gets a new name."""
    headers = {"Cache-Control": "private, max-age=604800"}
    if name == _DEFAULT.name:
        return Response(_DEFAULT.read_bytes(), mimetype="image/png", headers=headers)
    image = get_image(name)
    return Response(image.data, mimetype=image.content_type, headers=headers)
