"""Add destinations, waiting messages, addresses, remembered logins and queued mail."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "queued_mails",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("service", sa.Text(), nullable=False),
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.Column("failures", INTEGER, nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_queued_mails"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_queued_mails_due_at", "queued_mails", ["due_at"])
    op.create_table(
        "server_keys",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_server_keys"),
    )
    op.create_table(
        "destinations",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("user_id", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("target", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("identity", sa.Text(), nullable=True),
        sa.Column("client_id", INTEGER, nullable=True),
        sa.Column("credential_version", INTEGER, nullable=True),
        sa.Column("min_priority", INTEGER, nullable=False),
        sa.Column("after", INTEGER, nullable=False),
        sa.Column("quiet", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("last_success_at", sa.DateTime(), nullable=True),
        sa.Column("last_failure_at", sa.DateTime(), nullable=True),
        sa.Column("last_error", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["client_id"], ["clients.id"], name="fk_destinations_client_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name="fk_destinations_user_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_destinations"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_destinations_client_id", "destinations", ["client_id"])
    op.create_index("ix_destinations_identity", "destinations", ["identity"])
    op.create_index("ix_destinations_user_id", "destinations", ["user_id"])
    op.create_table(
        "waiting_messages",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("application_id", INTEGER, nullable=False),
        sa.Column("key", sa.Text(), nullable=True),
        sa.Column("draft", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("notification_id", INTEGER, nullable=True),
        sa.Column("first_sent_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["application_id"],
            ["applications.id"],
            name="fk_waiting_messages_application_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name="pk_waiting_messages"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "ix_waiting_key",
        "waiting_messages",
        ["application_id", "key"],
        unique=True,
        sqlite_where=sa.text("key IS NOT NULL"),
        postgresql_where=sa.text("key IS NOT NULL"),
    )
    op.create_index("ix_waiting_messages_application_id", "waiting_messages", ["application_id"])
    op.create_index("ix_waiting_messages_due_at", "waiting_messages", ["due_at"])
    op.create_table(
        "destination_lanes",
        sa.Column("destination_id", INTEGER, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("cursor", INTEGER, nullable=False),
        sa.Column("sent_ahead", sa.JSON(), nullable=False),
        sa.Column("busy_until", sa.DateTime(), nullable=False),
        sa.Column("warm_until", sa.DateTime(), nullable=False),
        sa.Column("failures", INTEGER, nullable=False),
        sa.Column("retry_at", sa.DateTime(), nullable=True),
        sa.Column("failed_up_to", INTEGER, nullable=False),
        sa.Column("was_refused", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["destination_id"],
            ["destinations.id"],
            name="fk_destination_lanes_destination_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("destination_id", "name", name="pk_destination_lanes"),
    )
    op.add_column("clients", sa.Column("lapses_at", sa.DateTime(), nullable=True))
    op.add_column("inbox_entries", sa.Column("read_at", sa.DateTime(), nullable=True))
    op.add_column("memberships", sa.Column("silent_until", sa.DateTime(), nullable=True))
    op.add_column("notifications", sa.Column("details", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("notifications", sa.Column("first_sent_at", sa.DateTime(), nullable=True))
    op.create_index(
        "ix_notifications_repeats",
        "notifications",
        ["id"],
        sqlite_where=sa.text("first_sent_at IS NOT NULL"),
        postgresql_where=sa.text("first_sent_at IS NOT NULL"),
    )
    op.add_column("tickets", sa.Column("client_id", INTEGER, nullable=True))
    op.add_column("users", sa.Column("email", sa.Text(), nullable=True))
    op.add_column("users", sa.Column("pending_email", sa.Text(), nullable=True))
    op.add_column("users", sa.Column("reset_links", sa.JSON(none_as_null=True), nullable=True))
