"""What a list tells the crew about each station: its description, the way to it, and whom to ask."""

from collections.abc import Sequence

from gpsmip.io.importing.stations.words import CREW_NOTE_ROLES
from gpsmip.io.tables.columns import Column


def crew_note_columns(unused: Sequence[Column]) -> list[Column]:
    """For each role, the columns that the user names; failing those, all whose heading is wholly understood."""
    columns = []
    for role in CREW_NOTE_ROLES:
        candidates = [column for column in unused if column.role == role]
        mapped = [column for column in candidates if column.is_mapped]
        columns += mapped or [column for column in candidates if column.filled and not column.heading.left_over]
    return columns


def crew_notes_at(index: int, columns: Sequence[Column]) -> dict[str, str]:
    """The texts of one row, by role. Those of several columns, such as a contact's name and telephone, are joined."""
    texts = {}
    for role in CREW_NOTE_ROLES:
        cells = [column.cells[index] for column in columns if column.role == role]
        if any(cells):
            texts[role] = "; ".join(dict.fromkeys(filter(None, cells)))
    return texts
