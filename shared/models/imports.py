from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import Base


class Imported(Base):
    """Something that an import brought in, so that repeating the import does not bring it again."""

    __tablename__ = "imported"

    kind: Mapped[str] = mapped_column(primary_key=True)
    source_key: Mapped[str] = mapped_column(primary_key=True)
    # No foreign key: what was deleted after an import must stay deleted.
    local_id: Mapped[int]
    # For an application, the source's id of the newest message carried over.
    last_message_id: Mapped[int] = mapped_column(default=0)
