"""Add applications' topics, and notifications' tags and files."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "files",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("owner_id", INTEGER, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content_type", sa.Text(), nullable=False),
        sa.Column("size", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("notification_id", INTEGER, nullable=True),
        sa.Column("waiting_id", INTEGER, nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_files"),
        sa.UniqueConstraint("token", name="uq_files_token"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_files_owner_id", "files", ["owner_id"])
    op.create_table(
        "file_chunks",
        sa.Column("file_id", INTEGER, nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["file_id"], ["files.id"], name="fk_file_chunks_file_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("file_id", "number", name="pk_file_chunks"),
    )
    op.add_column("applications", sa.Column("topic", sa.Text(), nullable=True))
    op.add_column(
        "applications",
        sa.Column("anonymous_send", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.add_column(
        "applications",
        sa.Column("anonymous_read", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.create_index("ix_applications_topic", "applications", ["topic"], unique=True)
    op.add_column("notifications", sa.Column("tag_text", sa.Text(), nullable=True))
