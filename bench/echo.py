"""The baseline: a Flask route that validates a message with Hearye's schema, and echoes it."""

from flask import Flask, Response, jsonify, request

from services.notifications.sending.schemas import MessageSchema

app = Flask(__name__)
_schema = MessageSchema()


@app.post("/message")
def echo() -> Response:
    return jsonify(_schema.load(request.get_json()))
