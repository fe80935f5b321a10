"""Add announcements' updates, notice ahead, translations, subscribers and mailings."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "subscribers",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("identity", sa.Text(), nullable=False),
        sa.Column("tag", sa.Text(), nullable=False),
        sa.Column("language", sa.Text(), nullable=True),
        sa.Column("target", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("confirmed_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_subscribers"),
        sa.UniqueConstraint("identity", "tag", name="uq_subscribers_identity_tag"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_subscribers_kind_id", "subscribers", ["kind", "id"])
    unconfirmed = sa.text("confirmed_at IS NULL")
    op.create_index(
        "ix_subscribers_unconfirmed",
        "subscribers",
        ["created_at"],
        sqlite_where=unconfirmed,
        postgresql_where=unconfirmed,
    )
    op.create_table(
        "announcement_notices",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("announcement_id", INTEGER, nullable=False),
        sa.Column("occasion", sa.Text(), nullable=False),
        sa.Column("update_id", INTEGER, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["announcement_id"],
            ["announcements.id"],
            name="fk_announcement_notices_announcement_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name="pk_announcement_notices"),
        sa.UniqueConstraint(
            "announcement_id",
            "occasion",
            "update_id",
            name="uq_announcement_notices_announcement_id_occasion_update_id",
        ),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "announcement_updates",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("announcement_id", INTEGER, nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("updated_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["announcement_id"],
            ["announcements.id"],
            name="fk_announcement_updates_announcement_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name="pk_announcement_updates"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "ix_announcement_updates_announcement_id", "announcement_updates", ["announcement_id"]
    )
    op.create_table(
        "mailings",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("notice_id", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("cursor", INTEGER, nullable=False),
        sa.Column("last", INTEGER, nullable=False),
        sa.Column("failures", INTEGER, nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["notice_id"],
            ["announcement_notices.id"],
            name="fk_mailings_notice_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name="pk_mailings"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_mailings_due_at", "mailings", ["due_at"])
    op.create_index("ix_mailings_notice_id", "mailings", ["notice_id"])
    op.add_column("announcements", sa.Column("announce_at", sa.DateTime(), nullable=True))
    op.add_column(
        "announcements", sa.Column("translations", sa.JSON(none_as_null=True), nullable=True)
    )
    op.add_column(
        "announcements",
        sa.Column("notify", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.add_column(
        "destinations",
        sa.Column("announcements", sa.Boolean(), server_default=sa.true(), nullable=False),
    )
    _add_a_lane_for_notices()


def _add_a_lane_for_notices() -> None:
    op.execute(
        "INSERT INTO destination_lanes (destination_id, name, cursor, sent_ahead, busy_until, "
        "warm_until, failures, failed_up_to, was_refused) "
        "SELECT id, 'notices', 0, '[]', created_at, created_at, 0, 0, false FROM destinations"
    )
