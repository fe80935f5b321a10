from marshmallow import Schema, fields

from shared.http.fields import Email, Text, Time, Whole
from shared.http.schemas import Input

_DAY = 86400


class NewInvitationSchema(Input):
    example = {"note": "For the night shift", "expires_in": _DAY}

    note = Text(trim=True, load_default="", metadata={"description": "Whom it is for."})
    expires_in = Whole(1, 90 * _DAY, load_default=7 * _DAY)
    email = Email(allow_none=True, metadata={"description": "Mail the link there too."})


class NewResetLinkSchema(Input):
    example = {"expires_in": 3600}

    expires_in = Whole(1, 7 * _DAY, load_default=_DAY)


class LinkSchema(Schema):
    token = fields.String(required=True)
    url = fields.String(required=True)
    expires_at = Time(required=True)


class InvitationSchema(Schema):
    id = fields.String(required=True)
    note = fields.String(required=True)
    created_at = Time(required=True)
    expires_at = Time(required=True)


class InvitationLinkSchema(LinkSchema):
    id = fields.String(required=True)


class InvitationsSchema(Schema):
    invitations = fields.List(fields.Nested(InvitationSchema), required=True)
