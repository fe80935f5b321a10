from urllib.parse import quote

from flask import Response, jsonify, request, stream_with_context

from services.notifications.attachments import queries
from services.notifications.details import RASTER_TYPES
from shared.http.blueprint import Blueprint
from shared.models import File

blueprint = Blueprint("Files", __name__)


@blueprint.get("/file/<name>")
@blueprint.response(200, {"type": "string", "format": "binary"}, content_type="*/*")
def download(name: str) -> Response:
    """Get an attachment. Its address is its secret, since phones fetch it with no credential."""
    file = queries.get_file(name.partition(".")[0])
    if (asked := request.range) and all(first >= file.size for first, _ in asked.ranges):
        return _past_the_end(file)
    part = asked and asked.range_for_length(file.size)
    start, stop = part or (0, file.size)
    response = Response(
        stream_with_context(queries.read_bytes(file, start, stop)), headers=_headers(file)
    )
    response.content_length = stop - start
    if part:
        response.status_code = 206
        response.headers["Content-Range"] = f"bytes {start}-{stop - 1}/{file.size}"
    return response


def _past_the_end(file: File) -> Response:
    response = jsonify(error=f"Range starts past the end of the file's {file.size:,} bytes")
    response.status_code = 416
    response.headers["Content-Range"] = f"bytes */{file.size}"
    return response


def _headers(file: File) -> dict[str, str]:
    """Files share the console's origin, so only pictures are shown inline. Others are downloads."""
    is_picture = file.content_type in RASTER_TYPES
    plain = "".join(
        each if each.isascii() and (each.isalnum() or each in "._- ") else "_" for each in file.name
    )
    names = f"filename=\"{plain}\"; filename*=UTF-8''{quote(file.name, safe='')}"
    return {
        "Content-Type": file.content_type if is_picture else "application/octet-stream",
        "Content-Disposition": f"{'inline' if is_picture else 'attachment'}; {names}",
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "Cache-Control": "private, max-age=86400",
        "Accept-Ranges": "bytes",
        "ETag": f'"{file.id}"',  # A browser resumes only a download that has an ETag.
    }
