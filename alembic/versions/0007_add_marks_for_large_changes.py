"""Add the marks that let large inboxes, applications and users change in short transactions."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("memberships", sa.Column("unswept_up_to", INTEGER, nullable=True))
    for name in ("deleted_up_to", "unswept_total", "unswept_unread"):
        op.add_column("memberships", sa.Column(name, INTEGER, server_default="0", nullable=False))
    op.add_column(
        "memberships", sa.Column("ended", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    _index_where_set("ix_memberships_unswept", "memberships", "user_id", "unswept_up_to")
    for table in ("applications", "users"):
        op.add_column(table, sa.Column("deleted_at", sa.DateTime(), nullable=True))
        _index_where_set(f"ix_{table}_deleted", table, "id", "deleted_at")


def _index_where_set(name: str, table: str, key: str, column: str) -> None:
    is_set = sa.text(f"{column} IS NOT NULL")
    op.create_index(name, table, [key], sqlite_where=is_set, postgresql_where=is_set)
