"""How much one address may try, and how much one user may have."""

from ipaddress import IPv6Address, IPv6Network

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from shared.errors import Forbidden
from shared.models import User
from shared.runtime import settings


def network_of(address: str) -> str:
    """What a limit counts as one address. Whoever has one IPv6 address has its whole /64."""
    try:
        parsed = IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or IPv6Network((int(parsed), 64), strict=False))


def require_room(
    session: Session,
    owner: InstrumentedAttribute[int],
    user_id: int,
    what: str,
    *counted: ColumnElement[bool],
) -> None:
    """Refuse one more row of `owner`'s table. The setting is `MAX_{what}_PER_USER`."""
    setting = f"max_{what}_per_user"
    if not (most := getattr(settings(), setting)) or session.get_one(User, user_id).is_admin:
        return
    if (session.scalar(select(func.count()).where(owner == user_id, *counted)) or 0) >= most:
        raise Forbidden(
            f"you have reached the limit of {most:,} {what}; "
            f"delete one, or ask an administrator to raise {setting.upper()}"
        )
