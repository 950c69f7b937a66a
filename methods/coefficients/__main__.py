"""`python -m pcfu.methods.coefficients` derives the stored tables again, and writes their files."""

import json

from . import FOLDER, Tables, airy, saddle


def format_tables(tables: Tables) -> str:
    """Return JSON with a line for each row of each table."""
    blocks = []
    for name, rows in tables.items():
        lines = ",\n".join(json.dumps(row) for row in rows)
        blocks.append(f'"{name}": [\n{lines}\n]')
    return "{\n" + ",\n".join(blocks) + "\n}\n"


(FOLDER / "airy.json").write_text(format_tables(airy.tables()), encoding="utf-8")
(FOLDER / "saddle.json").write_text(format_tables(saddle.tables()), encoding="utf-8")
