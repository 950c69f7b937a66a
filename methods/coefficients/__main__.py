"""Writes the tables."""

import json

from . import FOLDER, airy, saddle

for module in (airy, saddle):
    blocks = (
        f'"{name}": [\n' + ",\n".join(json.dumps(row) for row in rows) + "\n]"
        for name, rows in module.tables().items()
    )
    file = FOLDER / f"{module.__name__.rpartition('.')[2]}.json"
    file.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
