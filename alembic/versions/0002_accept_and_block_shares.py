"""Add pending shares, blocks, and each webhook delivery's own id."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column(
        "memberships", sa.Column("pending", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("deliveries", sa.Column("message_id", sa.Text()))
    op.create_table(
        "blocks",
        sa.Column("user_id", INTEGER, nullable=False),
        sa.Column("owner_id", INTEGER, nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name="fk_blocks_user_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["owner_id"], ["users.id"], name="fk_blocks_owner_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("user_id", "owner_id", name="pk_blocks"),
    )
    op.create_index("ix_blocks_owner_id", "blocks", ["owner_id"])
